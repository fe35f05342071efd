"""A profile's figures as rows of text."""

import math

from ...analysis.power.naming.verdict import BLE, BURST, RADIO, SAMPLE
from ...analysis.power.result import Kind, Phase, Profile, Sleep, Wakeup
from ...daq.units import format_duration, format_measured, format_quantity, format_rounded
from ..tables import Table
from . import states
from .states import State

_FIGURES = (("period_s", "s"), ("duration_s", "s"), ("charge_c", "C"), ("energy_j", "J"), ("power_w", "W"))
_HEADINGS = ("Count", "Period", "Duration", "Charge", "Energy", "Power", "Share")
_WIDE_SHARE = 0.1  # of the mean: a wider interval is lopsided, and would round the mean itself away
_Owner = Profile | Sleep | Kind | Phase | Wakeup


def _figure(owner: _Owner, key: str, unit: str, digits: int = 4, *, plain: bool = False) -> str:
    return (format_rounded if plain else format_measured)(getattr(owner, key), owner.uncertainty.get(key), unit, digits)


def percent(share: float | None) -> str:
    return "–" if share is None else "< 0.1 %" if 0 < share < 0.0005 else f"{100 * share:.1f} %"


def _mean(profile: Profile, key: str, unit: str) -> str:
    """The trace's own mean is known well, however little it says of the long run."""
    value, error = getattr(profile, key), profile.uncertainty.get(key)
    if not error or error < _WIDE_SHARE * value or not (ratios := profile.long_run_range):
        return _figure(profile, key, unit, 5)
    least, most = (format_quantity(value * ratio, unit, 3) for ratio in ratios)
    return f"{format_quantity(value, unit)} here; {least} to {most} in the long run"


def other_sleep(profile: Profile) -> str:
    """The second reading of a sleep that is in doubt."""
    value, unit = (profile.sleep.could_be_w, "W") if profile.nominal else (profile.sleep.could_be_a, "A")
    return "" if value is None else format_quantity(value, unit, 3)


def summary(profile: Profile) -> list[tuple[str, str]]:
    sleep, no_supply = profile.sleep, "unknown (no supply voltage)"
    known = [(key, unit) for key, unit in (("current_a", "A"), ("power_w", "W")) if getattr(sleep, key) is not None]
    asleep = ", ".join(_figure(sleep, key, unit) for key, unit in known)
    if not sleep.resolved:
        bound = format_quantity(sleep.bound_a, "A", 2) if sleep.bound_a else format_quantity(sleep.bound_w, "W", 2)
        asleep = f"under {bound} (not resolved)" if sleep.bound_a or sleep.bound_w else "not resolved"
    if other := other_sleep(profile):
        asleep += f"; or {other} (not shown which)"
    mean, power = (
        no_supply if getattr(profile, key) is None else "at least " * profile.clipped + _mean(profile, key, unit)
        for key, unit in (("mean_current_a", "A"), ("mean_power_w", "W"))
    )
    if profile.mean_current_a is None and profile.mean_power_w is None:
        mean = power = "unknown (triggered frames only)"
    measured = f"{format_duration(profile.duration_s)} at {format_quantity(profile.rate_hz, 'S/s')}"
    rows = [("Mean current", mean), ("Mean power", power), ("Sleep", asleep), ("Measured", measured)]
    if profile.supply_channel:
        rows.append(("Supply", f"{format_quantity(profile.supply_v, 'V', 3)}, from channel {profile.supply_channel}"))
    if profile.filter_s:
        rows.append(("Bench's filter", f"{format_quantity(profile.filter_s, 's', 2)} time constant"))
    return rows


def mean_of(profile: Profile) -> str:
    return summary(profile)[profile.nominal is not None][1]


def kinds_table(profile: Profile, rows: list[State], *, plain: bool = False) -> Table:
    title = "Kinds of event: figures for one, and their share of all the charge"
    return Table(title, ("Kind", *_HEADINGS), [_cells(profile, row, plain) for row in rows])


def wakeups_table(profile: Profile, rows: list[State], *, plain: bool = False) -> Table:
    title = "Wake-ups: figures for one, with its parts below it, and their share of all the charge"
    return Table(title, ("Wake-up", *_HEADINGS), [_cells(profile, row, plain) for row in rows])


def _cells(profile: Profile, row: State, plain: bool) -> tuple[str, ...]:
    if stage := row.stage:
        cells = (_figure(stage, key, unit, plain=plain) for key, unit in _FIGURES[1:])
        return row.label, "", "", *cells, ""
    if row.parts:
        count, seconds, charge_c, energy_j = (
            sum(math.nan if getattr(part, key) is None else getattr(part, key) for part in row.parts)
            for key in ("count", "duration_s", "charge_c", "energy_j")
        )
        sums = (format_quantity(value, unit, 2) for value, unit in ((seconds, "s"), (charge_c, "C"), (energy_j, "J")))
        return row.label, f"{count:,.0f}" if count >= 10 else f"{count:.2g}", "", *sums, "", percent(row.share)
    if not row.groups:
        sleep = profile.sleep
        power = _figure(sleep, "power_w", "W", plain=plain) if sleep.resolved else "–"
        return row.name, "", "", "", "", "", power, percent(row.share) + "?" * (not sleep.resolved or not sleep.shown)
    cells = [""] * len(_FIGURES)
    if group := row.group:
        cells = [_figure(group, key, unit, plain=plain) for key, unit in _FIGURES]
        cells[2:] = [cell if cell == "–" or not group.clipped else f"≥ {cell}" for cell in cells[2:]]
    return row.label, f"{sum(each.count for each in row.groups):,}", *cells, percent(row.share)


def sureness(kind: Kind) -> str:
    rivals = f"; could be {' or '.join(kind.could_be)}" * bool(kind.could_be)
    return f"{min(math.floor(100 * kind.confidence), 99 + (kind.confidence == 1))} %{rivals}"


def evidence_table(profile: Profile) -> Table:
    """Of the kinds whose names were inferred."""
    shown = [row.group for row in states.by_kind(profile) if not row.is_detail]
    kinds = [each for each in shown if isinstance(each, Kind) and each.family in (*BLE, RADIO, SAMPLE, BURST)]
    rows = [(kind.kind, sureness(kind), kind.evidence) for kind in kinds]
    return Table("Why they are named so", ("Kind", "Confidence", "Evidence"), rows, 3)


def phases_table(kind: Kind) -> Table:
    figures = (("duration_s", "s"), ("current_a", "A"), ("power_w", "W"), ("energy_j", "J"))
    rows = [(phase.name, *(_figure(phase, key, unit) for key, unit in figures)) for phase in kind.phases]
    count = kind.count if len(kind.phases) == 1 else max((len(phase.charges_c) for phase in kind.phases), default=0)
    averaged = f" (mean of {count} alike)" if count > 1 else " (one event)" * count
    return Table(f"Phases of {kind.kind}{averaged}", ("Phase", "Duration", "Current", "Power", "Energy"), rows)
