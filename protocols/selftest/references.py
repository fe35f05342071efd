"""The known signals, and how closely an instrument must read them."""

import re
from dataclasses import dataclass
from typing import Literal

from ...daq.errors import InputError
from ...daq.units import format_quantity
from ...instruments.config import InstrumentConfig
from ...instruments.models.catalogue import all_models, model_named
from ...instruments.models.ppk2 import Ppk2Config
from ...instruments.models.scope import ScopeConfig, ScopeModel

# The probe-compensation output as (volts, hertz). docs/first-day.md says what each figure rests on.
SQUARES = {
    "rigol-ds1000z": (3.0, 1e3),
    "rigol-dho": (3.0, 1e3),
    "keysight-infiniivision": (2.5, 1e3),
    "tektronix-tds2000": (5.0, 1e3),
    "tektronix": (2.5, 1e3),
    "tektronix-mso": (2.5, 1e3),
    "siglent-sds1000x": (3.0, 1e3),
    "siglent-sds-hd": (3.0, 1e3),
    "agilent-dso3000": (3.0, 1e3),
}
# Series that differ from the rest of their family, by the name that they give themselves.
_ODD_SERIES = {r"TBS ?[12]\d{3}|(DPO|MSO) ?2\d{3}": (5.0, 1e3), r"(DSO|MSO)[567]\d{3}[ABL]": (2.5, 1.2e3)}
_USUAL_SQUARE = (3.0, 1e3)
_SCREEN_V = (-1.0, 7.0)  # holds every family's square, so the scope need not be known beforehand
_SIMULATED_BATTERY_V, _SIMULATED_RESISTOR_OHM = 1.5, 1e3
_RESISTOR_RATING_W = 0.25
_LEAST_CURRENT_A = 20e-6  # any less, and the offset that is allowed would swamp the scale
_CRYSTAL = 1e-3  # with the host's own, which a time service may slew by 500 ppm
_RESONATOR = 1e-2


@dataclass(frozen=True, kw_only=True)
class Stated:
    """What the user says of the signals at hand."""

    battery_v: float | None = None
    resistor_ohm: float | None = None
    square_v: float | None = None
    square_hz: float | None = None

    def __post_init__(self) -> None:
        given = {
            "`battery_v`": self.battery_v,
            "`resistor_ohm`": self.resistor_ohm,
            "`square_v`": self.square_v,
            "`square_hz`": self.square_hz,
        }
        for name, value in given.items():
            if value is not None and not value > 0:
                raise InputError(f"{name} is {value:g}.", "Give a value above zero.")


@dataclass(frozen=True, kw_only=True)
class Reference:
    """`level` is in `unit`, and None if nobody knows it. So is `offset_tolerance`; the other two are shares.

    With `floor`, the converter reads nothing below zero.
    """

    kind: Literal["square", "resistor", "battery"]
    level: float | None
    unit: str
    frequency_hz: float | None = None
    scale_tolerance: float
    offset_tolerance: float
    time_tolerance: float
    floor: bool = False


def reference_for(config: InstrumentConfig, stated: Stated, identity: str = "") -> Reference:
    """A real scope's `identity` overrules the bench's model, which may be just "scope"."""
    if isinstance(config, ScopeConfig):
        return _square(config, stated, identity)
    if isinstance(config, Ppk2Config):
        return _resistor(config, stated)
    small = model_named(config.model).unipolar  # its reference is the USB supply, and its clock a ceramic resonator
    return Reference(
        kind="battery",
        level=stated.battery_v or (_SIMULATED_BATTERY_V if config.simulate else None),
        unit="V",
        scale_tolerance=0.05 if small else 0.02,
        offset_tolerance=0.02,
        time_tolerance=_RESONATOR if small else _CRYSTAL,
        floor=small,
    )


def screen_for(stated: Stated) -> tuple[float, float]:
    """The volts that a scope is to show."""
    return (-stated.square_v / 4, stated.square_v * 7 / 4) if stated.square_v else _SCREEN_V


def _square(config: ScopeConfig, stated: Stated, identity: str) -> Reference:
    if config.simulate:
        volts, hertz = SQUARES.get(config.model, _USUAL_SQUARE)
    else:
        volts, hertz = _square_of(identity) or (None, None)
    low, high = screen_for(stated)
    return Reference(
        kind="square",
        level=stated.square_v or volts,
        unit="V",
        frequency_hz=stated.square_hz or hertz,
        scale_tolerance=0.05 if stated.square_v else 0.1,  # the output is made for trimming probes, and is no standard
        offset_tolerance=(high - low) / 40,
        time_tolerance=0.02,
    )


def _square_of(identity: str) -> tuple[float, float] | None:
    name = ",".join(field.strip() for field in identity.upper().split(",")[:2])
    odd = (square for series, square in _ODD_SERIES.items() if re.search(series, name))
    scopes = (each for each in all_models() if isinstance(each, ScopeModel) and re.search(each.identity, name))
    return next(odd, None) or next((SQUARES.get(each.name) for each in scopes), None)


def _resistor(config: Ppk2Config, stated: Stated) -> Reference:
    ohms = stated.resistor_ohm or (_SIMULATED_RESISTOR_OHM if config.simulate else None)
    amperes = ohms and config.voltage / ohms
    if ohms and amperes and (amperes < _LEAST_CURRENT_A or amperes * config.voltage > _RESISTOR_RATING_W):
        harm = "is too little to judge" if amperes < _LEAST_CURRENT_A else "would overheat a small resistor"
        raise InputError(
            f"{format_quantity(ohms, 'ohm')} at {format_quantity(config.voltage, 'V')} draws "
            f"{format_quantity(amperes, 'A')}, which {harm}.",
            "Use one of about 1 kΩ, and set `resistor_ohm` to it.",
        )
    return Reference(
        kind="resistor", level=amperes, unit="A", scale_tolerance=0.1, offset_tolerance=1e-6, time_tolerance=_CRYSTAL
    )
