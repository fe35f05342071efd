"""The step of the converter that made some samples, in their own units."""

import numpy as np

_ONE_STEP_RATIO = 1.5  # times the smallest gap: half-way between one step and two
_GRID_SLACK_STEPS = 0.1  # allows for rounding in print: wider finds a grid in any values
_ON_GRID_SHARE = 0.9  # of the gaps: a few misprinted values do not spoil a grid
# Of the samples move by one step: higher misses a quiet converter, lower takes edges for it.
_LEAST_FLICKER_SHARE = 0.03
_LEAST_SAMPLES_PER_LEVEL = 4  # values that seldom repeat show no converter's grid
_FINEST_STEP_SHARE = 1e-12  # of the swing: finer is the tail of a computed curve, and no converter's step
_FEW_LEVELS = 5  # fewer whole codes that are about evenly spaced could be so by chance


def step_of(raw: np.ndarray) -> float:
    """0 for floats that lie on no grid. A scope may stretch 12 bits over 16, so that its codes are about 16 apart."""
    levels = np.unique(raw)
    if raw.dtype.kind not in "iu":
        return _flickering_step(raw, levels)
    exact = float(np.gcd.reduce(np.diff(levels.astype(np.int64)))) if len(levels) > 2 else 1.0
    moves = np.sign(np.diff(raw.astype(np.int64)))
    noisy = len(levels) > _FEW_LEVELS and (moves[1:] * moves[:-1] < 0).mean() > _LEAST_FLICKER_SHARE  # and no ramp
    return max(exact, _flickering_step(raw, levels)) if noisy else exact


def _flickering_step(raw: np.ndarray, levels: np.ndarray) -> float:
    gaps = np.diff(levels.astype(np.float64))
    if len(gaps) < 2 or len(levels) > len(raw) / _LEAST_SAMPLES_PER_LEVEL:
        return 0.0
    # Values printed with few digits miss the grid a little. A few noiseless levels are no grid: they never flicker.
    step = float(np.median(gaps[gaps < _ONE_STEP_RATIO * gaps.min()]))
    if step < _FINEST_STEP_SHARE * gaps.sum():
        return 0.0
    on_grid = np.abs(gaps / step - np.round(gaps / step)) < _GRID_SLACK_STEPS
    flicker = np.isclose(np.abs(np.diff(raw.astype(np.float64))), step, rtol=_GRID_SLACK_STEPS, atol=0).mean()
    return step if on_grid.mean() > _ON_GRID_SHARE and flicker > _LEAST_FLICKER_SHARE else 0.0
