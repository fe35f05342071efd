"""Chooses an instrument's settings so that a recording's channels fit it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter

from ...daq.channel import Role
from ...daq.store.stored_channel import Channel
from ...instruments.config import AnyInstrument, InstrumentConfig

_OVERSAMPLING = 4  # a scope's samples cannot line up with the source's, so it takes several of each
_FASTEST_LOGGER_HZ = 20e3
_FASTEST_DAQ_HZ = 2e6
_LOGGER_BAUD = 2_000_000
_LONGEST_DIVISION_S = 50.0


@dataclass(frozen=True)
class _ScopeLimits:
    divisions: int
    depths: tuple[int, ...]
    steps: tuple[float, ...] = (1, 2, 5)
    shared: bool = False  # whether two inputs get half the memory each


_SCOPES = {
    "rigol-ds1000z": _ScopeLimits(12, (12_000, 120_000, 1_200_000, 12_000_000, 24_000_000), shared=True),
    "keysight-infiniivision": _ScopeLimits(10, (1_000_000,)),
    "tektronix": _ScopeLimits(10, (1000, 10_000, 100_000, 1_000_000, 10_000_000), (1, 2, 4)),
    "tektronix-tds2000": _ScopeLimits(10, (2500,), (1, 2.5, 5)),
    "siglent-sds1000x": _ScopeLimits(14, (14_000, 140_000, 1_400_000, 14_000_000), shared=True),
    "agilent-dso3000": _ScopeLimits(12, (4000,)),
}


def fit_instruments(
    model: str, channels: Sequence[Channel], duration_s: float
) -> list[tuple[InstrumentConfig, list[Channel]]]:
    """As many instruments of the model as the channels need, each with the channels that it takes."""
    groups = _grouped(model, channels)
    fitted = []
    for number, group in enumerate(groups, 1):
        name = model if len(groups) == 1 else f"{model} {number}"
        settings = {"model": model, "name": name, "simulate": "recording"} | _settings(model, group, duration_s)
        fitted.append((TypeAdapter(AnyInstrument).validate_python(settings), group))
    return fitted


def _grouped(model: str, channels: Sequence[Channel]) -> list[list[Channel]]:
    """Channels share an instrument only if they share a rate."""
    if model == "ppk2":
        return [[channel] for channel in channels]
    most = {"ni-daq": 8, "serial-logger": 6}.get(model, 2)
    by_rate: dict[str, list[Channel]] = {}
    for channel in channels:
        by_rate.setdefault(f"{channel.rate_hz:.4g}", []).append(channel)
    return [group[first : first + most] for group in by_rate.values() for first in range(0, len(group), most)]


def _settings(model: str, group: list[Channel], duration_s: float) -> dict[str, Any]:
    rate_hz = max(channel.rate_hz for channel in group)
    if model == "ppk2":
        direct = group[0].unit == "A" and _extent(group[0])[0] >= 0 and 1e-5 < _extent(group[0])[1] < 0.9
        channel = _as_it_is(group[0]) if direct else _scaled_into(group[0], 0.1e-3, 4.9e-3)
        return {"mode": "source", "voltage": 3, "spike_filter": False, "keep_raw": False, "channel": [channel]}
    if model == "ni-daq":
        channels = [_scaled_into(channel, -9.9, 9.9) | {"range": None, "terminal": "rse"} for channel in group]
        return {"rate": min(rate_hz, _FASTEST_DAQ_HZ / len(group)), "channel": channels}
    if model == "serial-logger":
        rate_hz = min(rate_hz, _FASTEST_LOGGER_HZ, _LOGGER_BAUD / 10 / (5 + 2 * len(group)))
        channels = [_scaled_into(channel, 0.05, 3.25) for channel in group]
        settings = {"format": "binary", "rate": rate_hz, "baud": _LOGGER_BAUD, "adc_bits": 12, "adc_reference": 3.3}
        return settings | {"channel": channels}
    frame_s, points = _frame(_SCOPES[model], len(group), rate_hz, duration_s)
    channels = [_scaled_into(channel, -0.399, 0.399) for channel in group]
    return {"model": "scope", "frame": frame_s, "points": points, "channel": channels}


def _frame(limits: _ScopeLimits, inputs: int, rate_hz: float, duration_s: float) -> tuple[float, int]:
    """One frame if the memory can hold it at the source's rate; otherwise the longest frames that keep that rate."""
    depths = [depth // inputs if limits.shared else depth for depth in limits.depths]
    divisions = [step * 10.0**power for power in range(-9, 2) for step in limits.steps]
    frames = [limits.divisions * each for each in divisions if 5e-9 <= each <= _LONGEST_DIVISION_S]
    whole = next((frame for frame in frames if frame >= duration_s * (1 - 1e-9)), frames[-1])
    frame_s = max((frame for frame in frames if frame <= min(whole, depths[-1] / rate_hz)), default=frames[0])
    return frame_s, next((depth for depth in depths if depth >= _OVERSAMPLING * rate_hz * frame_s), depths[-1])


def _extent(channel: Channel) -> tuple[float, float]:
    whole = channel.statistics()
    assert whole is not None
    return whole.min, whole.max


def _as_it_is(channel: Channel) -> dict[str, Any]:
    shunt_ohm = channel.spec.shunt_ohm
    role = Role.OTHER if channel.role is Role.SHUNT and not shunt_ohm else channel.role
    undo_shunt = shunt_ohm if shunt_ohm and role is Role.CURRENT else 1.0
    return {"name": channel.name, "role": role, "unit": channel.unit, "shunt": shunt_ohm, "scale": undo_shunt}


def _scaled_into(channel: Channel, lowest: float, highest: float) -> dict[str, Any]:
    """A front end that spreads the signal over the readings from `lowest` to `highest`."""
    low, high = _extent(channel)
    if high - low <= 1e-9 * abs(high):
        low, high = low - max(abs(low), 1e-6) / 2, high + max(abs(high), 1e-6) / 2
    gain = math.nextafter((high - low) / (highest - lowest), math.inf)
    settings = _as_it_is(channel)
    return settings | {"scale": settings["scale"] * gain, "bias": lowest - low / gain, "range": [low, high]}
