"""The power model that stands for a device's firmware."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ...analysis.power import PowerModel, Profile

if TYPE_CHECKING:
    from ...analysis.activity import Costs


def firmware_of(profile: Profile | None) -> tuple[PowerModel, str, bool]:
    """With words for where it is from, and whether that was simulated."""
    if profile is None:
        return PowerModel(), "The TI SensorTag, as published in the CapSense paper", False
    return PowerModel.from_profile(profile), f"Measured in {profile.name}", profile.simulated


def vard_costs(profile: Profile | None, **stated: float | None) -> "tuple[Costs, str]":
    """With words for where they are from. What is stated overrides what is measured."""
    from ...analysis.activity import Costs

    model, basis, _ = firmware_of(profile)
    costs, basis = (Costs.of(model), basis) if profile else (Costs(), f"{basis}, with an accelerometer")
    given = {key: value for key, value in stated.items() if value is not None}
    basis = "As stated" if {"sample_j", "sleep_w"} <= set(given) else basis + ", but for what was stated" * bool(given)
    return replace(costs, **given), basis
