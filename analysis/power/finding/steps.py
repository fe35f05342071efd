"""Finds where a level changes, by binary segmentation of a running median, in many ranges at once."""

import numpy as np

from ....daq.channel import Floats, Indices
from ...signals.filters import running_median
from ..reading.ragged import SortedRanges, gather, highest_at, reduced, running_sums, thinned

LEAST_CHANGE_SHARE = 0.02  # of a level: a high one wanders by this much without a step or a dip
LONGEST_STRETCH_TILES = 2500  # about 2 s: shorter follows a drifting floor better, but knows each level less well
_SAMPLE_TILES = 1000  # give a quantile to a few percent, far quicker than all would
_WINDOW_TO_MARGIN_RATIO = 5  # no cut is made within this part of a window of another, where it would split one slope
_CUT_SIGMAS = 8  # of a window's mean: high, because the best of very many places is tested
_MEDIAN_STEP_SIGMAS = 0.954  # the median size of a difference between two values of white noise
_ONE_SIGMA_QUANTILE = 0.84  # of a normal distribution
# Times the least step: a part that spans more is cut even with no single step, as round a brief plateau.
_WANDER_RATIO = 2


def find_steps(tiles: Floats, firsts: Indices, stops: Indices, window: int, least_a: float) -> Indices:
    """Splits each range at its likeliest step, again and again, until the running median stays put within each part."""
    moves = stops - firsts > window
    if moves.any():
        moves[moves] = ~_stay_put(tiles, firsts[moves], stops[moves], window, least_a)
    found = [np.empty(0, np.int64)]
    if not moves.any():
        return found[0]
    firsts, stops = firsts[moves], stops[moves]
    usual = _running_medians(tiles, firsts, stops, window)
    margin = max(window // _WINDOW_TO_MARGIN_RATIO, 2)
    while len(firsts):
        low = reduced(np.minimum, usual, firsts + margin, stops - margin)
        span = reduced(np.maximum, usual, firsts + margin, stops - margin) - low
        whole_span = reduced(np.maximum, usual, firsts, stops) - reduced(np.minimum, usual, firsts, stops)
        least = np.maximum(least_a, LEAST_CHANGE_SHARE * np.abs(low))
        firsts, stops, least, span = (each[whole_span > least] for each in (firsts, stops, least, span))
        if not len(firsts):
            break

        least = np.maximum(least, _least_in_noise(tiles, usual, firsts, stops, window))
        places, heights = _likeliest_steps(usual, firsts, stops, margin)
        cut = (heights > least) | (span > _WANDER_RATIO * least)
        found.append(places[cut])
        parts = np.column_stack([firsts, places, places, stops])[cut].reshape(-1, 2)
        firsts, stops = parts[parts[:, 1] - parts[:, 0] > 2 * margin].T
    return np.sort(np.concatenate(found))


def _stay_put(tiles: Floats, firsts: Indices, stops: Indices, window: int, band_a: float) -> np.ndarray:
    """The ranges in which most of every window lies in one narrow band, as its median then does. Quick to tell."""
    places, offsets = thinned(firsts, stops, window)
    middles = SortedRanges(tiles[places], offsets).quantile(0.5).astype(tiles.dtype)
    middle = np.repeat(middles, np.diff(np.append(0, firsts[1:]), append=len(tiles)))
    near = np.cumsum(np.append(False, np.abs(tiles - middle) < band_a / 2), dtype=np.int32)
    return reduced(np.minimum, near[window:] - near[:-window], firsts, stops - window + 1) > window // 2


def _running_medians(tiles: Floats, firsts: Indices, stops: Indices, window: int) -> Floats:
    """Near the ends of a range, the window stays within it. A mirror would double the length of an event there."""
    places, offsets = gather(firsts, stops)
    lengths, half = stops - firsts, window // 2
    centres = np.clip(
        np.arange(len(places)), np.repeat(offsets + half, lengths), np.repeat(offsets + lengths - 1 - half, lengths)
    )
    usual = np.zeros_like(tiles)
    usual[places] = running_median(tiles[places], window, "nearest")[centres]
    return usual


def _least_in_noise(tiles: Floats, usual: Floats, firsts: Indices, stops: Indices, window: int) -> Floats:
    """The least step that neither white noise nor a swing round the median, such as mains hum, would make."""
    places, offsets = thinned(firsts, stops - 1, _SAMPLE_TILES)
    sample = tiles[places]
    white = SortedRanges(np.abs(tiles[places + 1] - sample), offsets).quantile(0.5) / _MEDIAN_STEP_SIGMAS
    swing = SortedRanges(usual[places] - sample, offsets).quantile(_ONE_SIGMA_QUANTILE)
    return np.maximum(_CUT_SIGMAS * white / window**0.5, swing)


def _likeliest_steps(usual: Floats, firsts: Indices, stops: Indices, margin: int) -> tuple[Indices, Floats]:
    """Where each range is best cut into two levels, and how far those lie apart."""
    lengths = stops - firsts
    places, offsets = gather(firsts, stops)
    values = usual[places].astype(np.float64)
    lead = running_sums(values - np.repeat(np.add.reduceat(values, offsets) / lengths, lengths), offsets)
    before = places - np.repeat(firsts - 1, lengths)
    after = np.repeat(lengths, lengths) - before
    nearest = np.minimum(before, after)
    score = lead * lead / np.maximum(before * after, 1)
    score[nearest < margin] = -1
    best = highest_at(score, offsets)
    heights = np.abs(lead[best]) * lengths / (before[best] * after[best])
    # Of many like steps, the outermost is the likeliest, and each round would cut off only that one.
    if (long := lengths > LONGEST_STRETCH_TILES).any():
        score[nearest < np.repeat(lengths // 4, lengths)] = -1
        inner = highest_at(score, offsets)
        best = np.where(long & (nearest[inner] > lengths // 4), inner, best)
    return places[best] + 1, heights
