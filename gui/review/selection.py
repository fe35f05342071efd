"""Exact figures for what lies between the cursors."""

import math

from ...analysis.power import Profile, ProfileOptions
from ...daq.channel import Role
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Channel, Statistics
from ...daq.units import format_quantity
from ...reports.tables import Table
from ..document import Document

FIGURES = ("Samples", "Measured", "Mean", "RMS", "Min", "Max", "Charge", "Energy")


def statistics_table(document: Document, names: list[str], start_s: float, end_s: float) -> Table:
    recording, given = document.recording, (document.options, document.profile, start_s, end_s)
    rows = [(name, *figures_between(recording, name, *given)) for name in names] if recording else []
    return Table("", ("Channel", *FIGURES), rows)


def figures_between(
    recording: Recording, name: str, options: ProfileOptions, profile: Profile | None, start_s: float, end_s: float
) -> list[str]:
    channel = recording.channel(name)
    found = channel.statistics(*channel.span(start_s, end_s))
    if found is None or not found.seconds:
        return ["0", *["–"] * (len(FIGURES) - 1)]
    profile = profile if profile and profile.channel == name else None
    supply_v = options.supply_v or recording.about.supply_for(recording.about.instrument(channel.spec.instrument))
    if profile and profile.supply_channel:
        supply = recording.channel(profile.supply_channel)
        volts = supply.statistics(*supply.span(start_s, end_s))
        supply_v = volts.mean if volts else profile.supply_v
    charge_c, energy_j = _spent(channel, found, profile, supply_v or math.nan)
    levels = (found.integral / found.seconds, found.rms, found.min, found.max)
    return [
        f"{found.samples:,}",
        format_quantity(found.seconds, "s", 5),
        *(format_quantity(level, channel.unit, 5) for level in levels),
        format_quantity(charge_c, "C", 5),
        format_quantity(energy_j, "J", 5),
    ]


def _spent(channel: Channel, found: Statistics, profile: Profile | None, supply_v: float) -> tuple[float, float]:
    """The charge and the energy; NaN where they are not known."""
    if channel.unit == "W":
        return found.integral / supply_v, found.integral
    shunt_ohm = profile.shunt_ohm if profile else channel.spec.shunt_ohm
    own_scale = 1 if channel.unit == "A" else 1 / shunt_ohm if channel.role is Role.SHUNT and shunt_ohm else math.nan
    scale = profile.amperes_per_unit if profile else own_scale
    lost_j = 0.0 if profile and profile.supply_channel else found.square_integral * scale**2 * (shunt_ohm or 0)
    return found.integral * scale, found.integral * scale * supply_v - lost_j
