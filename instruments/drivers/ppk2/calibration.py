"""From the PPK2's metadata and sample words to amperes."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from ....daq.channel import Floats

Words = NDArray[np.uint32]

RANGES = 5
_ADC_CODES = 1 << 14
_USED_CODES = 1500  # about where the kit switches to its next range
_WORST_ERROR_SHARE = 0.5  # real kits differ from the typical by far less
_DEFAULTS = {
    "R": (1031.64, 101.65, 10.15, 0.94, 0.043),
    **dict.fromkeys(("GS", "GI", "UG"), (1.0,) * RANGES),
    **dict.fromkeys(("O", "S", "I"), (0.0,) * RANGES),
}
# Nordic's defaults read twice too high in the top range, so a calibration is judged beside that of real kits.
_TYPICAL = {
    "R": [1005.0, 101.0, 10.2, 0.97, 0.056],
    "GS": [0.0, 100.0, 17.0, 2.0, 0.07],
    "GI": [1.0, 0.97, 0.96, 0.96, 0.96],
    "O": [80.0] * RANGES,
    "S": [0.0] * RANGES,
    "I": [0.0] * RANGES,
    "UG": [1.0] * RANGES,
}
_FILTERED, _REMEMBERED, _AT_ONCE = 3, 512, 256
_WEIGHTS = np.array([0.18, 0.06])
_KERNELS = _WEIGHTS * (1 - _WEIGHTS) ** np.arange(_REMEMBERED)[::-1, None]  # the rest is under 2e-14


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


def _table(found: dict[str, list[float]], supply_v: float) -> Floats:
    """The current for every range and code."""
    c = {name: np.array(values)[:, None] for name, values in found.items()}
    with np.errstate(all="ignore"):
        x = (4 * np.arange(_ADC_CODES) - c["O"]) * (1.8 / 163840) / c["R"]
        return c["UG"] * (x * (c["GS"] * x + c["GI"]) + c["S"] * supply_v + c["I"])


class Converter:
    """From words to amperes, with Nordic's filter for the spikes of range switching.

    `corrupt_ranges` are those whose calibration no working kit could have. They use the typical one.
    """

    def __init__(self, metadata: dict[str, str], supply_v: float, *, spike_filter: bool) -> None:
        table, typical = _table(coefficients(metadata), supply_v), _table(_TYPICAL, supply_v)
        with np.errstate(all="ignore"):
            errors = np.abs(table - typical)[:, :_USED_CODES].max(axis=1) / typical[:, _USED_CODES]
        self.corrupt_ranges: list[int] = np.flatnonzero(~(errors < _WORST_ERROR_SHARE)).tolist()
        table[self.corrupt_ranges] = typical[self.corrupt_ranges]
        self._table = table.ravel()
        self._spike_filter = spike_filter
        self._counted = np.empty(0)
        self._recent_ranges = np.empty(0, np.uint8)

    def amperes(self, words: Words) -> Floats:
        current = self._table.take(words & 0x1FFFF)
        if self._spike_filter and len(words):
            self._filter(current, (words >> 14 & 7).astype(np.uint8))
        return current

    def _filter(self, current: Floats, ranges: np.ndarray) -> None:
        if not len(self._counted):
            self._counted, self._recent_ranges = np.full(_REMEMBERED, current[0]), ranges[:1].repeat(_FILTERED)
        history = np.concatenate([self._recent_ranges, ranges])
        self._recent_ranges, changed = history[-_FILTERED:], history[1:] != history[:-1]
        if not changed.any():
            self._counted = np.concatenate([self._counted, current])[-_REMEMBERED:]
            return
        just_changed = changed[2:] | changed[1:-1]
        (replaced,) = (just_changed | changed[:-2]).nonzero()
        highest = ranges[replaced] == RANGES - 1
        skipped = replaced[just_changed[replaced] & highest]
        counted = np.concatenate([self._counted, np.delete(current, skipped) if len(skipped) else current])
        self._counted = counted[-_REMEMBERED:]
        firsts = replaced + 1 - skipped.searchsorted(replaced, "right")
        # Its running averages are needed only at these few samples, and have long forgotten all that came earlier.
        recent = np.ndarray((len(counted) - _REMEMBERED + 1, _REMEMBERED), float, counted, 0, counted.strides * 2)
        for some in (slice(first, first + _AT_ONCE) for first in range(0, len(replaced), _AT_ONCE)):
            averages = recent[firsts[some]] @ _KERNELS
            current[replaced[some]] = np.where(highest[some], averages[:, 1], averages[:, 0])
