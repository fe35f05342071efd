"""One firmware against another."""

from ...analysis.power.comparison import BOTH, NEW, SAME, Comparison
from ...daq.units import format_quantity, format_rounded
from ..sheet import Lines, Series, Sheet
from ..tables import Table, titled
from . import power_tables, states


def comparison_sheet(comparison: Comparison) -> Sheet:
    a, b = comparison.a, comparison.b
    pairs = {old.name: (old, new) for old in states.shown_groups(a) if (new := comparison.partner(old))}
    charts = [
        Lines(
            name,
            "s",
            a.plotted_unit,
            [
                Series("A", old.mean_event.time_s, old.mean_event.current_a),
                Series("B", new.mean_event.time_s, new.mean_event.current_a, "dashed", 1),
            ],
        )
        for name, (old, new) in pairs.items()
        if old.mean_event and new.mean_event
    ]
    return Sheet(
        f"{b.name} against {a.name}",
        comparison.to_json(),
        a.simulated or b.simulated,
        [
            *(
                (side, f"{titled(each.name, each.simulated)}: {power_tables.mean_of(each)}")
                for side, each in (("A", a), ("B", b))
            ),
            ("Decided by", reason(comparison)),
        ],
        comparison.warnings,
        [comparison_table(comparison)],
        charts,
        verdict=f"Verdict: {comparison.verdict}",
    )


def reason(comparison: Comparison) -> str:
    """Why the verdict is as it is, whatever single rows say."""
    balance, verdicts = comparison.decided_by, {each.verdict for each in comparison.changes} - {SAME}
    if balance is None or not balance.change:
        return "no change that bears on the mean is more than chance"
    amount = "+" * (balance.change > 0) + format_quantity(balance.change, balance.unit, 3)
    amount += "" if balance.relative is None else f" ({100 * balance.relative:+z.1f} %)"
    opening = "the changes pull both ways, and" if len(verdicts) > 1 else "the real changes"
    return f"{opening} add up to {amount} of {balance.metric}" + ", which may be chance" * (comparison.verdict == SAME)


def comparison_table(comparison: Comparison) -> Table:
    """Kinds that hold under 1 % of the charge in both traces, and have not changed, are counted in one last row."""
    rows, small = [], _small_and_alike(comparison)
    for each in comparison.changes:
        if (each.kind, each.presence) in small:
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
    return Table("B against A", ("Figure", "A", "B", "Change", "95 % interval", "Verdict"), rows)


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
