"""One firmware against another."""

from ...analysis.power.comparing.rows import BOTH, NEW, SAME
from ...analysis.power.comparison import Comparison
from ...daq.units import format_rounded
from ..sheet import Lines, Series, Sheet
from ..tables import Table, titled
from . import explanation, power_tables, states


def comparison_sheet(comparison: Comparison) -> Sheet:
    a, b = comparison.a, comparison.b
    means = [
        (side, f"{titled(each.name, each.simulated)}: {power_tables.mean_of(each)}")
        for side, each in (("A", a), ("B", b))
    ]
    tables = [explanation.effects_table(comparison), comparison_table(comparison)]
    return Sheet(
        f"{b.name} against {a.name}",
        comparison.to_json(),
        a.simulated or b.simulated,
        [("Measured change", explanation.measured_change(comparison)), ("Why", explanation.reason(comparison)), *means],
        comparison.warnings,
        [table for table in tables if table.rows],
        [*explanation.charts(comparison), *_mean_events(comparison)],
        verdict=f"Verdict: {comparison.verdict}",
        verdict_leads=True,
    )


def _mean_events(comparison: Comparison) -> list[Lines]:
    """Those that explain most come first."""
    a, order = comparison.a, [each.kind for each in comparison.changes]
    groups = {each.name: each for each in states.shown_groups(a) if each.name in order}
    charts = []
    for old in sorted(groups.values(), key=lambda each: order.index(each.name)):
        if (new := comparison.partner(old)) and old.mean_event and new.mean_event:
            before = Series("A", old.mean_event.time_s, old.mean_event.current_a)
            after = Series("B", new.mean_event.time_s, new.mean_event.current_a, "dashed", 1)
            charts.append(Lines(old.name, "s", a.plotted_unit, [before, after]))
    return charts


def comparison_table(comparison: Comparison) -> Table:
    """Only the phases that have changed are listed. Small kinds that have not are counted in one last row."""
    rows, small = [], _small_and_alike(comparison)
    for each in comparison.changes:
        if (each.kind, each.presence) in small or (each.phase and each.verdict == SAME):
            continue
        interval, margin, relative = "–", None, "–" if each.relative is None else f"{100 * each.relative:+z.1f} %"
        if each.low is not None and each.high is not None and each.a:
            margin, scale = (each.high - each.low) / 2, 100 / abs(each.a)
            places = int(margin * scale < 10)
            interval = f"{max(each.low * scale, -100):+z.{places}f} to {each.high * scale:+z.{places}f} %"
            relative = f"{100 * (each.relative or 0):+z.{places}f} %"
        name = each.kind + f" (B's {each.kind_in_b})" * (each.presence == BOTH and each.kind_in_b != each.kind)
        name = f"B's {name}" if each.presence == NEW else name
        figure = f"  {each.phase} {each.metric}" if each.phase else f"{name} {each.metric}"
        values = (format_rounded(value, margin, each.unit) for value in (each.a, each.b))
        change = relative if each.presence == BOTH else each.presence
        rows.append((figure, *values, change, interval, each.verdict.replace(SAME, "–")))
    rows += [(f"{len(small)} others, each under 1 %", "", "", "", "", "–")] * bool(small)
    return Table("Each figure, B against A", ("Figure", "A", "B", "Change", "95 % interval", "Verdict"), rows)


def _small_and_alike(comparison: Comparison) -> set[tuple[str, str]]:
    in_a, in_b = (
        {each.name: each.share or 0 for each in (*side.wakeups, *side.kinds)} | {"sleep": 1}
        for side in (comparison.a, comparison.b)
    )
    small, changed = set(), set()
    for each in comparison.changes:
        share = max(in_a[each.kind] if each.presence != NEW else 0, in_b.get(each.kind_in_b or "", 0))
        (small if share < 0.01 and each.verdict == SAME else changed).add((each.kind, each.presence))
    return small - changed if len(small - changed) > 1 else set()
