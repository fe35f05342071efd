"""A profile's table with each row's change from a baseline."""

from collections.abc import Sequence

from ...analysis.power.comparing.rows import BETTER, BOTH, GONE, SAME, WORSE, Change
from ...analysis.power.comparison import Comparison
from ...analysis.power.naming.verdict import SLEEP
from ..tables import Table
from .states import State

CHANCE, BOTH_WAYS = "no", "both ways"
_PACES = ("period", "rate")


def with_changes(table: Table, rows: Sequence[State], comparison: Comparison) -> Table:
    """The table is of the comparison's B. Kinds that have gone get rows of their own, at the end."""
    spare = {"Duration", "Power", "Charge" if comparison.b.supply_v else "Energy"}
    kept = [index for index, heading in enumerate(table.headings) if heading not in spare]
    lines = [
        (*(cells[index] for index in kept), *_change_of(row, comparison))
        for cells, row in zip(table.rows, rows, strict=True)
    ]
    for each in (each for each in comparison.changes if each.presence == GONE):
        lines.append((each.kind, "0", *[""] * (len(kept) - 2), GONE, _is_real([each])))
    return Table(table.title, (*(table.headings[index] for index in kept), "Change", "Real?"), lines)


def _change_of(row: State, comparison: Comparison) -> tuple[str, str]:
    names = {group.name for group in row.groups} or {SLEEP}
    own = [
        each
        for each in comparison.changes
        if each.kind_in_b in names and each.metric != "duration"
        if (each.phase and each.phase.split()[-1]) == (row.stage and row.stage.name)
    ]
    if not own:
        return "", ""
    if len(names) > 1:
        return "", _is_real(own)
    if own[0].presence != BOTH:
        return own[0].presence, _is_real(own)
    if row.group and (
        row.group.clipped or any(each.clipped for each in comparison.a.kinds if each.name == own[0].kind)
    ):
        return "clipped", "unknown"
    shown = (each for each in own if each.metric not in _PACES or each.verdict != SAME)
    return ", ".join(f"{each.metric} " * (each.metric in _PACES) + _percent(each) for each in shown), _is_real(own)


def _percent(change: Change) -> str:
    return "–" if change.relative is None else f"{100 * change.relative:+z.{int(abs(change.relative) < 1)}f} %"


def _is_real(changes: Sequence[Change]) -> str:
    verdicts = {each.verdict for each in changes} - {SAME}
    return BOTH_WAYS if verdicts == {BETTER, WORSE} else next(iter(verdicts), CHANCE)
