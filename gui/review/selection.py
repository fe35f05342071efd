"""Exact figures for what lies between the cursors."""

import math

from ...daq.channel import Role
from ...daq.store.stored_channel import Channel
from ...daq.units import format_quantity
from ...reports.tables import Table
from ..document import Document


def statistics_table(document: Document, names: list[str], start_s: float, end_s: float) -> Table:
    channels = [document.recording.channel(name) for name in names] if document.recording else []
    rows = [(channel.name, *_figures(document, channel, start_s, end_s)) for channel in channels]
    return Table("", ("Channel", "Samples", "Measured", "Mean", "RMS", "Min", "Max", "Charge", "Energy"), rows)


def _figures(document: Document, channel: Channel, start_s: float, end_s: float) -> list[str]:
    found = channel.statistics(*channel.span(start_s, end_s))
    if found is None or not found.seconds:
        return ["0", *["–"] * 7]
    levels = (found.integral / found.seconds, found.rms, found.min, found.max)
    profile = document.profile if document.profile and document.profile.channel == channel.name else None
    shunt_ohm = profile.shunt_ohm if profile else channel.spec.shunt_ohm
    own_scale = 1 if channel.unit == "A" else 1 / shunt_ohm if channel.role is Role.SHUNT and shunt_ohm else math.nan
    scale = profile.amperes_per_unit if profile else own_scale
    stated_v = document.recording.about.supply_v if document.recording else None
    supply_v = (profile and profile.supply_v) or document.options.supply_v or stated_v or math.nan
    charge_c = found.integral * scale
    energy_j = charge_c * supply_v - found.square_integral * scale**2 * (shunt_ohm or 0)
    return [
        f"{found.samples:,}",
        format_quantity(found.seconds, "s", 5),
        *(format_quantity(level, channel.unit, 5) for level in levels),
        format_quantity(charge_c, "C", 5),
        format_quantity(energy_j, "J", 5),
    ]
