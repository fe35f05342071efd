"""Which channels share a plot: the axes of one sensor, and the logic pins."""

import re
from collections.abc import Hashable, Sequence

from ...daq.channel import ChannelSpec, Role

_AXIS = re.compile(r"(?<![A-Za-z])[xyz](?![A-Za-z])|(?<![A-Z])[XYZ](?![A-Za-z])")
_SHORT_AXIS = re.compile(r"(?i)(a|g|m|acc|accel|gyr|gyro|mag)[xyz]")
_AXES = 3


def is_logic(spec: ChannelSpec) -> bool:
    return spec.dtype == "uint8" and not spec.unit


def sensor_of(name: str) -> str | None:
    """An axis's name without its letter: `gyro` for `gyro_x`. None if it names no axis."""
    if short := _SHORT_AXIS.fullmatch(name):
        return short[1]
    last = next(reversed([*_AXIS.finditer(name)]), None)
    return last and (name[: last.start()] + name[last.end() :]).strip(" _-.")


def grouped(specs: Sequence[ChannelSpec]) -> list[list[ChannelSpec]]:
    groups: dict[Hashable, list[ChannelSpec]] = {}
    for spec in specs:
        sensor, key = sensor_of(spec.name), (spec.name,)
        if is_logic(spec):
            key = ("pins", None)
        elif sensor is not None or spec.role is Role.ACCELEROMETER:
            key = (spec.instrument, spec.unit, spec.role, sensor)
            while len(groups.get(key, ())) == _AXES:
                key += ("another",)
        groups.setdefault(key, []).append(spec)
    return list(groups.values())


def title_of(group: Sequence[ChannelSpec]) -> str:
    if is_logic(group[0]):
        return ""  # each has its name beside it
    if len(group) == 1:
        return group[0].name
    return sensor_of(group[0].name) or ("acceleration" if group[0].role is Role.ACCELEROMETER else "axes")
