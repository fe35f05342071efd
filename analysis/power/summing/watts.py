"""A trace in watts is profiled as a current at a nominal voltage. What depends on that voltage is then taken out."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from ..reading.channels import NOMINAL_V
from ..result import MeanEvent, Profile

_MAY_BE_NONE = {"mean_current_a", "resolution_a", "bound_a", "could_be_a", "supply_v"}


def without_currents(profile: Profile) -> Profile:
    """Its mean events, and its `amperes_per_unit`, give watts."""
    hidden = _hidden(profile)
    return replace(
        hidden,
        sleep=replace(hidden.sleep, current_a=None),
        amperes_per_unit=profile.amperes_per_unit * NOMINAL_V,
        nominal=profile,
    )


def _hidden(value: Any) -> Any:
    if isinstance(value, MeanEvent):
        return replace(value, current_a=value.current_a * NOMINAL_V)
    if isinstance(value, tuple):
        return tuple(map(_hidden, value))
    if isinstance(value, Mapping):
        return {key: None if key.endswith(("_a", "_c")) else item for key, item in value.items()}
    if not is_dataclass(value) or isinstance(value, type):
        return value
    return replace(value, **{each.name: _field(each.name, getattr(value, each.name)) for each in fields(value)})


def _field(name: str, value: Any) -> Any:
    if name in _MAY_BE_NONE or value is None:
        return None
    return value * math.nan if name.endswith(("_a", "_c")) else _hidden(value)
