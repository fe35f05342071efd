"""From the PPK2's metadata and sample words to amperes."""

import math
import re

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from ....daq.channel import Floats

Words = NDArray[np.uint32]

RANGES = 5
_ADC_CODES = 1 << 14
_DEFAULTS = {
    "R": (1031.64, 101.65, 10.15, 0.94, 0.043),
    **dict.fromkeys(("GS", "GI", "UG"), (1.0,) * RANGES),
    **dict.fromkeys(("O", "S", "I"), (0.0,) * RANGES),
}
_WEIGHTS = (0.18, 0.06)
_FILTERED = 3


def parse_metadata(reply: bytes) -> dict[str, str]:
    """Leftover samples may precede the text."""
    return {key.decode(): value.decode() for key, value in re.findall(rb"([A-Za-z]+\d?): ([ -~]*)", reply)}


def coefficients(metadata: dict[str, str]) -> dict[str, list[float]]:
    """As in Nordic's app: a missing, NaN or zero value takes its default, and one wild user gain resets all."""

    def value(key: str, default: float) -> float:
        try:
            number = float(metadata.get(key, "nan"))
        except ValueError:
            return default
        return number if math.isfinite(number) and number else default

    found = {
        name: [value(f"{name}{r}", each) for r, each in enumerate(defaults)] for name, defaults in _DEFAULTS.items()
    }
    if not all(0.9 <= gain <= 1.1 for gain in found["UG"]):
        found["UG"] = list(_DEFAULTS["UG"])
    return found


class Converter:
    """A table of the current for every range and code, and Nordic's filter for the spikes of range switching."""

    def __init__(self, metadata: dict[str, str], supply_v: float, *, spike_filter: bool) -> None:
        c = {name: np.array(values)[:, None] for name, values in coefficients(metadata).items()}
        x = (4 * np.arange(_ADC_CODES) - c["O"]) * (1.8 / 163840) / c["R"]
        self._table = (c["UG"] * (x * (c["GS"] * x + c["GI"]) + c["S"] * supply_v + c["I"])).ravel()
        self._spike_filter = spike_filter
        self._averages: list[float] | None = None
        self._recent_ranges = np.empty(0, np.uint8)

    def amperes(self, words: Words) -> Floats:
        current = self._table.take(words & 0x1FFFF)
        if self._spike_filter and len(words):
            self._filter(current, (words >> 14 & 7).astype(np.uint8))
        return current

    def _filter(self, current: Floats, ranges: np.ndarray) -> None:
        if self._averages is None:
            self._averages, self._recent_ranges = [float(current[0])] * 2, ranges[:1].repeat(_FILTERED)
        history = np.concatenate([self._recent_ranges, ranges])
        self._recent_ranges = history[-_FILTERED:]
        changed = history[1:] != history[:-1]
        just_changed = changed[2:] | changed[1:-1]
        replaced = np.flatnonzero(just_changed | changed[:-2])
        skipped = replaced[just_changed[replaced] & (ranges[replaced] == 4)]
        counted = np.delete(current, skipped) if len(skipped) else current
        position = replaced + 1 - np.searchsorted(skipped, replaced, side="right")
        at_replaced = []
        for index, weight in enumerate(_WEIGHTS):
            before = self._averages[index]
            average = lfilter([weight], [1, weight - 1], counted, zi=[(1 - weight) * before])[0]
            at_replaced.append(np.where(position > 0, average[position - 1] if len(average) else 0, before))
            self._averages[index] = float(average[-1]) if len(average) else before
        current[replaced] = np.where(ranges[replaced] == 4, at_replaced[1], at_replaced[0])
