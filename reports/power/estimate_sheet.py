"""What firmware would spend with other settings."""

import math

from ...analysis.power.model import Estimate
from ...daq.units import format_duration, format_quantity
from ..sheet import Sheet

BATTERY_LIFE, LIFE_RANGE = "Battery life", "Its range"


def estimate_sheet(estimate: Estimate, basis: str, simulated: bool) -> Sheet:
    """`basis` says which firmware it is."""
    document = {"basis": basis, "simulated": simulated, **estimate.to_json()}
    return Sheet(basis, document, simulated, _rows(estimate), estimate.warnings)


def life_range(least_s: float, most_s: float | None) -> str:
    least = format_duration(least_s)
    return f"{least} to {format_duration(most_s)}" if most_s else f"{least} or more"


def _rows(estimate: Estimate) -> list[tuple[str, str]]:
    show = format_quantity
    rows = [("Sampling", f"{show(estimate.sample_rate_hz, 'Hz')}, {show(estimate.sensing_power_w, 'W')} with sleep")]
    if estimate.packets:
        report = f"{estimate.payload_bytes} added bytes in {estimate.packets} packet(s)"
        cost = f"{show(estimate.radio_energy_j, 'J', 5)} in {show(estimate.radio_time_s, 's')}"
        rows.append(("Reporting", f"every {show(estimate.interval_s, 's')}, {report}: {cost}"))
    rows += (
        [("Other events", show(estimate.other_power_w, "W"))]
        if abs(estimate.other_power_w) > 1e-3 * estimate.mean_power_w
        else []
    )
    current = f" ({show(estimate.mean_current_a, 'A')})" * math.isfinite(estimate.mean_current_a)
    rows.append(("Mean power", show(estimate.mean_power_w, "W") + current))
    rows += [(BATTERY_LIFE, format_duration(estimate.battery_life_s))] if estimate.battery_life_s else []
    if lives_s := estimate.battery_life_range_s:
        rows.append((LIFE_RANGE, life_range(*lives_s)))
    if estimate.harvest_w is not None:
        limit = f"; it allows sampling at up to {show(estimate.highest_sample_rate_hz, 'Hz', 3)}"
        verdict = "sustains it" if estimate.sustained else "does not sustain it"
        rows.append(
            ("Harvest", f"{show(estimate.harvest_w, 'W')} {verdict}{limit * bool(estimate.highest_sample_rate_hz)}")
        )
    return rows
