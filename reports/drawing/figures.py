"""Plots for reports, as SVG images."""

import numpy as np
from matplotlib.patches import Patch

from ...analysis.power.result import Kind, Profile, Wakeup
from ...daq.store.stored_channel import Channel
from .. import palette
from ..power import states
from .canvas import figure

_BINS = 1200


def trace(channel: Channel, profile: Profile) -> str:
    """On a logarithmic scale, so that sleep and radio show together."""
    view = channel.envelope(*channel.span(profile.start_s, profile.end_s), _BINS)
    low, high, mean = (
        np.insert(each * profile.amperes_per_unit, np.flatnonzero(view.after_gap), np.nan)
        for each in (view.min, view.max, view.mean)
    )
    low, high = np.minimum(low, high), np.maximum(low, high)
    time_s = np.insert(view.time_s, np.flatnonzero(view.after_gap), view.time_s[view.after_gap])
    floor_a = max((profile.sleep.current_a or 0) / 3, (profile.resolution_a or 0) / 3, np.nanmax(high) * 1e-6, 1e-9)
    start_s, end_s = float(time_s[0]), max(float(time_s[-1]), float(time_s[0]) + 1e-12)
    rows, pixel_s = states.leading(profile)[:-1], (end_s - start_s) / _BINS
    with figure(10, 3.2, "s", profile.plotted_unit) as (axes, image):
        axes.fill_between(
            time_s, np.maximum(low, floor_a), np.maximum(high, floor_a), color="#9db7cc", lw=0.4, step="post"
        )
        axes.plot(time_s, np.maximum(mean, floor_a), color="#1d3f5e", lw=0.6)
        for place, row in enumerate(rows):
            starts_s, durations_s = states.spans_of(profile, row)
            shown = np.unique(np.floor(starts_s / pixel_s), return_index=True)[1]
            bars = list(zip(starts_s[shown], np.maximum(durations_s[shown], 1.5 * pixel_s), strict=True))
            axes.broken_barh(
                bars, (0.98 - 0.022 * place, 0.02), transform=axes.get_xaxis_transform(), color=row.colour, lw=0
            )
        for gap in channel.gaps[:200]:
            axes.axvspan(gap.start_s, gap.end_s, color=palette.GREY, alpha=0.25, lw=0)
        top_a = max(float(np.nanmax(high)), 2 * floor_a)
        axes.set(
            yscale="log",
            xlim=(start_s, end_s),
            ylim=(floor_a, top_a * (top_a / floor_a) ** (0.05 + 0.03 * len(rows))),
        )
        axes.minorticks_off()
        handles = [Patch(color=row.colour) for row in rows] + [Patch(color=palette.GREY, alpha=0.25)] * bool(
            channel.gaps
        )
        names = [row.name for row in rows] + ["gap"] * bool(channel.gaps)
        if handles:
            axes.figure.legend(handles, names, loc="outside upper left", ncols=7)
    return image.uri


def mean_event(kind: Kind | Wakeup, profile: Profile) -> str:
    assert kind.mean_event is not None
    phases = kind.phases if isinstance(kind, Kind) else ()
    with figure(5.6, 2.9, "s", profile.plotted_unit) as (axes, image):
        for phase in phases:
            axes.axvspan(
                phase.start_s, phase.start_s + phase.duration_s, color=palette.PHASES[phase.name], alpha=0.3, lw=0
            )
        axes.plot(kind.mean_event.time_s, kind.mean_event.current_a, color="#1d3f5e", lw=1.2)
        names = list(dict.fromkeys(phase.name for phase in phases))
        handles = [Patch(color=palette.PHASES[name], alpha=0.3) for name in names]
        if handles:
            axes.figure.legend(handles, names, loc="outside upper left", ncols=6)
        axes.margins(x=0)
    return image.uri


def overlay(a: Kind | Wakeup, b: Kind | Wakeup, profile: Profile) -> str:
    with figure(5.6, 2.9, "s", profile.plotted_unit) as (axes, image):
        for kind, name, colour, style in ((a, "A", palette.BLUE, "-"), (b, "B", palette.RED, "--")):
            if kind.mean_event:
                axes.plot(kind.mean_event.time_s, kind.mean_event.current_a, style, color=colour, lw=1.2, label=name)
        axes.legend()
        axes.margins(x=0)
    return image.uri
