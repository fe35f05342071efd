"""A power profile."""

import numpy as np

from ...analysis.power.result import Kind, Profile, Wakeup
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Channel
from .. import palette
from ..sheet import Bars, Detail, Envelope, Lines, Series, Sheet
from ..tables import provenance_rows
from . import power_tables, states

_BINS, _MOST_GAPS = 1200, 200
_NOTE = "± gives a 95 % interval, which for a mean reaches the long run. A name with a question mark is unsure."


def profile_sheet(profile: Profile, recording: Recording, *, plain: bool = False) -> Sheet:
    """`plain` leaves the uncertainties out of the wide tables, for a narrow screen."""
    tables = [power_tables.kinds_table(profile, states.by_kind(profile), plain=plain)]
    if profile.wakeups_lead:
        tables.insert(0, power_tables.wakeups_table(profile, states.by_wakeup(profile), plain=plain))
    groups = {each.name: each for each in states.shown_groups(profile)}
    return Sheet(
        f"Power profile of {profile.name}, channel {profile.channel}",
        profile.to_json(),
        profile.simulated,
        power_tables.summary(profile),
        profile.warnings,
        [table for table in (*tables, power_tables.evidence_table(profile)) if table.rows],
        [_trace(drawn_channel(profile, recording), profile), *_shares(profile)],
        _NOTE,
        [
            _detail(each, profile)
            for each in groups.values()
            if isinstance(each, Kind) or each.is_long
            if each.mean_event
        ],
        about=[("File", profile.name), *provenance_rows(recording)],
    )


def drawn_channel(profile: Profile, recording: Recording) -> Channel:
    """Of a measurement's captures, the first survey."""
    plan = recording.about.measurement
    return recording.channel(plan.surveys[0] if plan and profile.channel == plan.channel else profile.channel)


def _trace(channel: Channel, profile: Profile) -> Envelope:
    view = channel.envelope(*channel.span(profile.start_s, profile.end_s), _BINS)
    breaks = np.flatnonzero(view.after_gap)
    low, high, mean = (
        np.insert(each * profile.amperes_per_unit, breaks, np.nan) for each in (view.min, view.max, view.mean)
    )
    low, high = np.minimum(low, high), np.maximum(low, high)
    floor = max((profile.sleep.current_a or 0) / 3, (profile.resolution_a or 0) / 3, np.nanmax(high) * 1e-6, 1e-9)
    marks = [(row.name, row.colour, *states.spans_of(profile, row)) for row in states.leading(profile) if row.groups]
    marks = [mark for mark in marks if (mark[2] <= view.time_s[-1]).any()]  # a measurement's are in other captures
    return Envelope(
        "The trace" + ", with its events marked above it" * bool(marks),
        profile.plotted_unit,
        np.insert(view.time_s, breaks, view.time_s[breaks]),
        low,
        mean,
        high,
        floor,
        marks,
        [(gap.start_s, gap.end_s) for gap in channel.gaps[:_MOST_GAPS]],
    )


def _shares(profile: Profile) -> list[Bars]:
    rows = [row for row in states.leading(profile) if row.share is not None]
    names = [row.name + " (not resolved)" * (not row.groups and not profile.sleep.resolved) for row in rows]
    values = [(name, 100 * (row.share or 0)) for name, row in zip(names, rows, strict=True)]
    return [Bars("Where the charge goes, in %", None, values, colours=[row.colour for row in rows])] * bool(rows)


def _detail(group: Kind | Wakeup, profile: Profile) -> Detail:
    assert group.mean_event is not None
    phases = group.phases if isinstance(group, Kind) else ()
    chart = Lines(
        f"Mean {group.name} event" if group.mean_event.count > 1 else f"A usual {group.name}",
        "s",
        profile.plotted_unit,
        [Series("", group.mean_event.time_s, group.mean_event.current_a)],
        spans=[(phase.name, phase.start_s, phase.start_s + phase.duration_s) for phase in phases],
        span_colours={phase.name: palette.phase_colour(phase.name) for phase in phases},
    )
    return Detail(chart, power_tables.phases_table(group) if isinstance(group, Kind) and len(phases) > 1 else None)
