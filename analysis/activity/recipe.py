"""How windows are cut and classified."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError
from ..signals.channels import ACCELERATION_UNITS, STANDARD_GRAVITY, Named, pick, pick_axes
from .augmenting import spelled_out
from .choices import ANY_LENGTH, CLASSIFIERS, NETWORKS
from .inputs import folded, harvester_channels, names_in
from .methods import METHODS, Reading

_Named = TypeVar("_Named", bound=Named)
_WINDOWS_AT_ONCE = 128
_MOST_COPIES = 1000
SHORTEST_WHOLE, LONGEST_WHOLE = 0.25, 2  # in windows


class _Usual(float):
    """A method's own window, which may give way to one that fits the takes."""


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What is left out is the method's own. For `capsense`, `window_s` is T_C, the time between two readings.

    `merge` gives a class the labels that it stands for; `activities` picks among the classes. Each training window
    gets `copies` altered copies, by the augmentations in `augment` in turn.

    `channel` names one channel, or several with commas between; without it, all of the harvester's are read. A data
    set's own recipe lists them in `channels` if there are several, so that other recordings are read alike. With
    `whole_takes`, a stretch of a quarter of a window up to two is one window, however long.
    """

    method: str = "best"
    features: str | None = None
    classifier: str | None = None
    window_s: float = math.nan
    rate_hz: float | None = None
    channel: str | None = None
    activities: Sequence[str] = ()
    merge: Mapping[str, Sequence[str]] = field(default_factory=dict)
    augment: Sequence[str] = ()
    copies: int | None = None
    seed: int = 0
    channels: Sequence[str] = ()
    whole_takes: bool = False

    def __post_init__(self) -> None:
        _check("method", self.method, METHODS)
        _check(f"set of features for {self.method}", self.features, METHODS[self.method].features)
        _check(f"classifier for {self.method}", self.classifier, [self.method] if self.is_network else CLASSIFIERS)
        object.__setattr__(self, "augment", spelled_out(self.augment))
        if math.isnan(self.window_s):
            object.__setattr__(self, "window_s", _Usual(METHODS[self.method].window_s))
        object.__setattr__(self, "channels", tuple(self.channels) if METHODS[self.method].reads_all else ())
        object.__setattr__(self, "whole_takes", bool(self.whole_takes) and self.features == ANY_LENGTH)
        if self.copies is not None and not (self.augment and len(self.augment) <= self.copies <= _MOST_COPIES):
            raise InputError(
                f"{self.copies} copies cannot be shared among {len(self.augment)} augmentation(s).",
                f"Name some with `augment`, and give each a copy or more, up to {_MOST_COPIES} in all.",
            )
        if not 0 < self.window_s < 1e6 or (self.rate_hz is not None and not 0 < self.rate_hz < 1e9):
            raise InputError("The window or the rate is not above zero, or is far too large.", "Check the values.")

    def settled(self, rate_hz: float) -> Self:
        """With nothing left to the method or the data. `rate_hz` is that of the data."""
        method = METHODS[self.method]
        suiting = ANY_LENGTH if self.channels and ANY_LENGTH in method.features else next(iter(method.features))
        features = self.features or suiting
        whole = replace(
            self,
            features=features,
            classifier=self.classifier or ("vote" if features == ANY_LENGTH else method.classifier),
            window_s=float(self.window_s),
            rate_hz=self.rate_hz or min(rate_hz, method.rate_hz),
            copies=self.copies or max(method.copies, len(self.augment)) if self.augment else None,
        )
        if whole.length < 2:
            raise InputError(
                f"At {whole.rate_hz:g} Hz, a window of {self.window_s:g} s has under two samples.",
                "Lengthen `window_s`, or raise the rate.",
            )
        return whole

    @property
    def has_window(self) -> bool:
        """Whether one was given, or has been settled."""
        return not isinstance(self.window_s, _Usual)

    @property
    def width(self) -> int:
        """How many channels a window has."""
        return 3 if METHODS[self.method].kinds is None else len(self.channels) or 1

    @property
    def is_network(self) -> bool:
        return self.method in NETWORKS

    @property
    def length(self) -> int:
        return round(self.window_s * (self.rate_hz or 0)) + METHODS[self.method].two_readings

    @property
    def hop(self) -> int:
        """A pair of readings begins with the one that ended the last."""
        method = METHODS[self.method]
        return self.length // 2 if method.overlaps else self.length - method.two_readings

    def class_of(self, label: str) -> str:
        groups = self.merge.items()
        return next((name for name, parts in groups if label.casefold() in map(str.casefold, parts)), label)

    def inputs(self, channels: Sequence[_Named], where: str) -> list[_Named]:
        if (kinds := METHODS[self.method].kinds) is None:
            return pick_axes(channels, self.channel, where)
        what = f"the signal that {self.method} reads"
        if not METHODS[self.method].reads_all:
            return [pick(channels, kinds, self.channel, where, what)]
        wanted = names_in(self.channel, channels)
        if not wanted or set(folded(wanted)) == set(folded(self.channels)):
            wanted = self.channels
        return harvester_channels(channels, kinds, wanted, where, what)

    def is_whole(self, samples: int) -> bool:
        """Whether a stretch of so many is used as one window."""
        return self.whole_takes and max(int(SHORTEST_WHOLE * self.length), 2) <= samples <= LONGEST_WHOLE * self.length

    def windows(self, signal: Floats) -> Floats:
        """Each whole window of a (channels, samples) signal, as (windows, channels, samples)."""
        if self.is_whole(signal.shape[1]):
            return signal[None]
        if signal.shape[1] < self.length:
            return np.empty((0, len(signal), self.length))
        return np.lib.stride_tricks.sliding_window_view(signal, self.length, axis=1)[:, :: self.hop].swapaxes(0, 1)

    def describe(self, windows: Floats, unit: str) -> Floats:
        """A row of features for each window."""
        parts = [windows[first : first + _WINDOWS_AT_ONCE] for first in range(0, len(windows), _WINDOWS_AT_ONCE)]
        rows = [np.array(list(self._compute(part, unit).values())).T for part in parts]
        return np.concatenate(rows) if rows else np.empty((0, len(self.feature_names)))

    @cached_property
    def feature_names(self) -> tuple[str, ...]:
        return tuple(self._compute(np.zeros((1, self.width, self.length)), ""))

    def _compute(self, windows: Floats, unit: str) -> dict[str, Floats]:
        reading = Reading(self.rate_hz or 0, unit, self.channels or [""], self.length)
        return METHODS[self.method].features[self.features or ""](windows, reading)


def common_unit(unit: str) -> tuple[str, float]:
    """Accelerometers that count in different units are still one kind of signal."""
    return ("g", ACCELERATION_UNITS[unit] / STANDARD_GRAVITY) if unit in ACCELERATION_UNITS else (unit, 1.0)


def _check(what: str, given: str | None, known: Iterable[str]) -> None:
    if given is not None and given not in known:
        raise InputError(f"There is no {what} called {given!r}.", f"Choose from: {', '.join(known)}.")
