"""Which resting level is sleep, and which is a board that is switched off.

A meter can read anything while a board is off, so a level's height proves little. A level is shown to be sleep by the
device's life on it: it wakes from that level and comes back to it, again and again.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ....daq.channel import Floats, Indices, true_runs
from .levels import LEAST_HELD_SHARE, LONGEST_EVENT_S, SAME_LEVEL_SIGMAS, SAME_SHARE, SMALLEST_RISE_A

NO_SLEEP_A = 1e-3  # a device that never draws less idles, but does not sleep
HABIT = 3  # what happens so often is something that the device does, and no accident
OFF_A = 0.25e-6  # below any microcontroller's sleep, and about the best meters' offset
_FAR_RATIO = 10  # a level so many times lower, or held so many times longer, is of another order
_SHORTEST_OFF_S = 0.1  # a board's capacitors carry it through a briefer cut
_LONGEST_UNDERSHOOT_S = 0.6  # a meter recovers from a fall within this time
# Of the floor, and of the highest lasting level: more takes low plateaus for sleep, less takes drift for plateaus.
_WIDEST_DRIFT_SHARE, _DRIFT_OF_TOP_SHARE = 0.4, 0.02
_USUAL_QUANTILE = 0.3  # of the levels, by time: above an undershoot, and still asleep in most devices
_DOUBT_SIGMAS = 3  # a level that lies further from another than this is not the same one, however restless


@dataclass(frozen=True)
class Baseline:
    """Masks of the stretches. `sunk` ones count as asleep, but lie well below it, as an undershoot does.

    `could_be_a` is what sleep would be if the trace were read the other way. `off_is_sure` is false where the level
    that is taken for off could be a deeper sleep.
    """

    asleep: np.ndarray
    sunk: np.ndarray
    off: np.ndarray
    off_is_sure: bool = True
    could_be_a: float | None = None


@dataclass(frozen=True)
class _Level:
    """`events` counts those that start from it and end on it, and `returns` the plateaus that do.

    A `spell` is a time in which the trace does not fall below it. It is `sleep_like` if it is low, and its events tower
    over it.
    """

    stretches: np.ndarray
    current_a: float
    seconds: float
    visits: int
    spells: int
    events: int
    sleep_like: bool
    is_one_end: bool
    is_never_left: bool

    @property
    def returns(self) -> int:
        return self.visits - self.spells

    @property
    def is_lived_in(self) -> bool:
        return self.events >= HABIT


class _Role(Enum):
    SLEEP = auto()
    SLEEP_OR_OFF = auto()
    OFF_OR_SLEEP = auto()
    OFF = auto()
    STAGE = auto()


_ASLEEP = (_Role.SLEEP, _Role.SLEEP_OR_OFF)


class _Survey:
    """The levels of one trace. `means` are the stretches' currents, and `seconds` their time at rest."""

    def __init__(self, stretches: np.ndarray, means: Floats, events: np.ndarray, step_a: float, rate_hz: float) -> None:
        self._stretches, self._means, self._step_a, self._rate_hz = stretches, means, step_a, rate_hz
        self._events = events

    def lowest(self, held: np.ndarray, share: float = LEAST_HELD_SHARE) -> tuple[np.ndarray, np.ndarray]:
        """The `held` stretches at the level that this share of their time lies below; and those well below it."""
        stretches, level = self._stretches, self._stretches["level_a"]
        seconds = stretches["seconds"] * held
        order = np.argsort(level)
        shares = np.cumsum(seconds[order]) / seconds.sum()
        lowest, usual = stretches[order[np.searchsorted(shares, [share, max(share, _USUAL_QUANTILE)])]]
        # An offset would have moved both below zero alike, so this is an undershoot beneath a true sleep.
        if -lowest["level_a"] > 2 * abs(usual["level_a"]) + _DOUBT_SIGMAS * lowest["doubt_a"]:
            lowest = usual
        centre, top_a = float(lowest["level_a"]), float(level[held].max())
        # A noisy instrument's zero wanders too.
        least_a = max(self._step_a / 2, SMALLEST_RISE_A, min(lowest["noise_a"], _WIDEST_DRIFT_SHARE * abs(centre)))
        doubt = np.minimum(SAME_LEVEL_SIGMAS * stretches["doubt_a"], _DOUBT_SIGMAS * lowest["noise_a"])
        reach = np.maximum(doubt, max(least_a, _drift(centre, top_a)))
        # From the lowest stretch to the middle of its level.
        if (near := held & (np.abs(level - centre) <= reach)).any():
            centre = float(np.average(level[near], weights=seconds[near]))
        return held & (np.abs(level - centre) <= reach), held & (level < centre - reach)

    def level(self, mask: np.ndarray) -> _Level:
        stretches, events = self._stretches, self._events
        seconds, visits = stretches["seconds"][mask], self._visits(mask, mask)
        current_a = float(np.average(self._means[mask], weights=seconds))
        # An inrush, or the start of a boot, lies at a visit's edge.
        margin = LONGEST_EVENT_S * self._rate_hz
        firsts, stops = stretches["first"][visits[:, 0]] + margin, stretches["stop"][visits[:, 1] - 1] - margin
        lows, highs = np.searchsorted(events["first"], firsts), np.searchsorted(events["stop"], stops)
        tall = np.append(0, np.cumsum(events["rise_a"] > _FAR_RATIO * abs(current_a)))
        spells = self._visits(mask, mask | (self._means > current_a))
        return _Level(
            mask,
            current_a,
            float(seconds.sum()),
            len(visits),
            len(spells),
            events=int(np.maximum(highs - lows, 0).sum()),
            sleep_like=current_a < NO_SLEEP_A and np.maximum(tall[highs] - tall[lows], 0).sum() >= HABIT,
            is_one_end=len(visits) == 1 and (visits[0, 0] == 0 or visits[0, 1] == len(mask)),
            is_never_left=bool(spells[-1, 1] == len(mask)),
        )

    def rival(self, held: np.ndarray) -> _Level | None:
        """Of the levels above a floor, the one that has the best claim to be the floor itself."""
        if not held.any():
            return None
        masks = [self.lowest(held, share)[0] for share in (LEAST_HELD_SHARE, 0.5)]
        levels = [self.level(mask) for mask in masks if mask.any()]
        return max(levels, key=lambda level: (level.sleep_like, level.seconds), default=None)

    def beneath(self, floor: np.ndarray, sunk: np.ndarray) -> np.ndarray:
        """The stretches of a state of its own under the floor: too brief to set the floor, or too near to it."""
        stretches, means, resting = self._stretches, self._means, floor | sunk
        usual_a = float(np.average(means[floor], weights=stretches["seconds"][floor]))
        doubt_a = np.maximum(SAME_LEVEL_SIGMAS * stretches["doubt_a"], max(self._step_a / 2, OFF_A))
        # Off and a sleep of a few microamperes are one floor, in which only sleep has events.
        is_busy = floor & (np.bincount(self._events["stretch"], minlength=len(floor)) > 0)
        if is_busy.any():
            busy_a = float(np.average(means[is_busy], weights=stretches["seconds"][is_busy]))
            still = floor & ~is_busy & (busy_a - means > np.maximum(abs(busy_a) / 2, doubt_a))
            still = self._without_undershoots(still, sunk, resting)
            if still.any() and self.level(still).visits <= HABIT and self.level(floor & ~still).sleep_like:
                return still
        far_below = resting & (usual_a - means > np.maximum(max(abs(usual_a) / 2, SMALLEST_RISE_A), doubt_a))
        far_below &= sunk | (stretches["seconds"] > LONGEST_EVENT_S)
        asleep = far_below & (np.abs(means) < usual_a / _FAR_RATIO)
        # No meter undershoots from so high to so near zero.
        return asleep if usual_a > NO_SLEEP_A and asleep.any() else self._without_undershoots(far_below, sunk, resting)

    def reads_nothing(self, current_a: float, floor_a: float) -> bool:
        """Only a fine meter can tell no current from sleep. Well below zero, its offset is too large to tell."""
        return -max(SMALLEST_RISE_A, floor_a / _FAR_RATIO) < current_a < OFF_A and self._step_a < SMALLEST_RISE_A

    def _visits(self, mask: np.ndarray, within: np.ndarray) -> Indices:
        """The series of stretches `within` that hold one of `mask`. One that events cover wholly ends none."""
        runs = true_runs(within | (self._stretches["seconds"] <= 0))
        count = np.append(0, np.cumsum(mask))
        return runs[count[runs[:, 1]] > count[runs[:, 0]]]

    def _without_undershoots(self, low: np.ndarray, sunk: np.ndarray, resting: np.ndarray) -> np.ndarray:
        """An undershoot is brief, and follows the end of a plateau or of an event."""
        stretches, stops, kept = self._stretches, self._events["stop"], np.zeros(len(low), bool)
        visits, margin = true_runs(low | sunk), LONGEST_EVENT_S * self._rate_hz
        firsts, ends = stretches["first"][visits[:, 0]], stretches["stop"][visits[:, 1] - 1]
        after_event = np.searchsorted(stops, firsts + margin) > np.searchsorted(stops, firsts - margin)
        last_raised = np.maximum.accumulate(np.where(resting, -np.inf, stretches["stop"]))[visits[:, 0]]
        follows_fall = (after_event | (firsts - last_raised <= margin)) & (visits[:, 0] > 0)
        is_inside = (visits[:, 0] > 0) & (visits[:, 1] < len(low))
        least_s = np.where(follows_fall, _LONGEST_UNDERSHOOT_S, _SHORTEST_OFF_S * is_inside)
        for first, stop in visits[ends - firsts > least_s * self._rate_hz].tolist():
            kept[first:stop] = True
        return kept & low


def find_baseline(
    stretches: np.ndarray, means: Floats, events: np.ndarray, unpowered: np.ndarray, step_a: float, rate_hz: float
) -> Baseline:
    """Tries the lowest level against the best of the others, and goes on upwards while it is not sleep.

    `unpowered` are the times in which the bench shows no supply. A meter reads one value while a board is off, so
    where that is known already, no other level may be off.
    """
    survey, held = _Survey(stretches, means, events, step_a, rate_hz), stretches["seconds"] > 0
    # The bench's evidence is coarser than the trace, and leaves a little of the time switched off at each end.
    begun = np.searchsorted(unpowered["first"], stretches["stop"], "right")
    off = (
        held
        & (begun > np.searchsorted(unpowered["stop"], stretches["first"]))
        & (stretches["seconds"] < _SHORTEST_OFF_S)
    )
    off &= stretches["seconds"] * rate_hz < (stretches["stop"] - stretches["first"]) / 2
    held, unsure_a = held & ~off, None
    while held.any():
        floor, sunk = survey.lowest(held)
        if not floor.any():
            return Baseline(sunk, floor, off, unsure_a is None, unsure_a)
        held_s = float(stretches["seconds"][held].sum())
        low, rival = survey.level(floor), survey.rival(held & ~floor & ~sunk)
        role = _role(low, rival, survey, held_s) if rival else _Role.SLEEP
        if role in _ASLEEP and (beneath := survey.beneath(floor, sunk)).any() and (floor & ~beneath).any():
            low, rival = survey.level(beneath), survey.level(floor & ~beneath)
            role = _role(low, rival, survey, held_s)
            sunk = sunk & ~beneath & (means < low.current_a) & (role in _ASLEEP)
        if rival is None or role in _ASLEEP:
            in_doubt = rival and (role is _Role.SLEEP_OR_OFF or _is_left_on(low, rival))
            could_be_a = rival.current_a if rival and in_doubt else unsure_a
            sunk = _without_boot(sunk, off, stretches["seconds"] <= 0)
            # Where off differs little from sleep, a stretch beside it may be partly off.
            beside = low.stretches & (np.append(off[1:], False) | np.append(False, off[:-1]))
            sunk = sunk | (beside & (beside.sum() < low.stretches.sum() / 2))
            return Baseline(low.stretches | sunk, sunk, off, unsure_a is None, could_be_a)
        held = held & ~low.stretches & ~sunk
        if role is _Role.OFF_OR_SLEEP and not len(unpowered) and not off.any():
            # No sleep lies well below zero. If such a level is off, it shows by how much the meter reads too low.
            is_offset = -low.current_a > SAME_SHARE * abs(rival.current_a)
            unsure_a = rival.current_a - low.current_a if is_offset else low.current_a
        elif role is not _Role.OFF:
            continue
        off = off | low.stretches | sunk
    return Baseline(held, held, off)


def _role(low: _Level, rival: _Level, survey: _Survey, held_s: float) -> _Role:
    if low.is_lived_in:
        return _Role.SLEEP
    # No meter reads so much while a board is off. It is the floor, unless it is a mere dip or a stage of a boot.
    if low.current_a >= rival.current_a / _FAR_RATIO and low.current_a > min(NO_SLEEP_A, rival.current_a / 2):
        is_brief = rival.seconds > _FAR_RATIO * low.seconds
        return _Role.STAGE if is_brief and (rival.is_lived_in or low.visits < HABIT) else _Role.SLEEP
    if low.visits > HABIT and not rival.sleep_like:
        return _Role.SLEEP
    # From here on the device has hardly visited it, so the rival's own claim decides.
    is_shorter = low.seconds < rival.seconds
    has_claim = low.is_one_end or (rival.current_a < NO_SLEEP_A and rival.returns > 0)
    if survey.reads_nothing(low.current_a, rival.current_a) and (rival.is_lived_in or (is_shorter and has_claim)):
        return _Role.OFF
    # One wake-up between two brief sleeps looks like off at both ends. It is the likelier where it is high.
    is_one_wakeup = low.visits > 1 and rival.current_a >= NO_SLEEP_A
    rival_prevails = rival.seconds > held_s / 2 and (rival.is_lived_in or has_claim) and not is_one_wakeup
    if rival_prevails or (is_shorter and rival.sleep_like):
        return _Role.OFF_OR_SLEEP
    came_back = low.visits > 1 or low.events > 0
    return _Role.SLEEP if came_back and not is_shorter and not rival.sleep_like else _Role.SLEEP_OR_OFF


def _is_left_on(sleep: _Level, rival: _Level) -> bool:
    """Whether the device has gone on living on a second floor, which may be its sleep from then on."""
    return rival.is_lived_in and rival.spells < HABIT and (rival.is_never_left or rival.seconds > sleep.seconds)


def _without_boot(sunk: np.ndarray, off: np.ndarray, covered: np.ndarray) -> np.ndarray:
    """Low levels next to the time switched off are stages of a start or a stop, and no undershoot."""
    sunk = sunk.copy()
    for first, stop in true_runs(sunk | off | covered).tolist() if off.any() else ():
        sunk[first:stop] &= not off[first:stop].any()
    return sunk


def _drift(floor_a: float, top_a: float) -> float:
    """How far a floor may wander: further where the device's work towers over it."""
    return max(SAME_SHARE * abs(floor_a), min(_WIDEST_DRIFT_SHARE * abs(floor_a), _DRIFT_OF_TOP_SHARE * top_a))
