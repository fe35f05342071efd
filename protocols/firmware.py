"""The power model that stands for a device's firmware."""

from ..analysis.power import PowerModel, Profile


def firmware_of(profile: Profile | None) -> tuple[PowerModel, str, bool]:
    """With words for where it is from, and whether that was simulated."""
    if profile is None:
        return PowerModel(), "The TI SensorTag, as published in the CapSense paper", False
    return PowerModel.from_profile(profile), f"Measured in {profile.name}", profile.simulated
