"""Augmenting, and adapting to a new subject or position."""

import numpy as np

from ...analysis.activity import Adaptation, Likeness
from ...analysis.activity.adapting import Case
from ..sheet import Bars, Lines, Series, Sheet
from ..tables import Table
from .activity import recipe_text


def adaptation_sheet(result: Adaptation) -> Sheet:
    def named(way: str, case: Case) -> tuple[str, str, Case]:
        return way, case.augmented, case

    rows = [named("not adapted", each) for each in result.unadapted]
    rows += [named("transfer" if each.transfer else "together", each) for each in result.cases]
    before, after = rows[0], max(rows[len(result.unadapted) :], key=lambda row: row[2].macro_f1)
    by_target = [
        (own[0].name, f"{own[0].windows:,}", *(f"{each.macro_f1:.3f}" for each in own))
        for own in zip(*(case.targets for _, _, case in rows), strict=True)
    ]
    cases = [(way, copies, f"{case.accuracy:.3f}", f"{case.macro_f1:.3f}") for way, copies, case in rows]
    return Sheet(
        f"Adapting {result.recipe.method}",
        result.to_json(),
        result.simulated,
        [
            ("Macro-F1, not adapted", f"{before[2].macro_f1:.3f}"),
            ("At best", f"{after[2].macro_f1:.3f} ({after[0]}, augmented: {after[1]})"),
            ("Tested on", f"{result.windows:,} windows of {len(by_target)} target(s)"),
        ],
        result.warnings,
        [
            Table("Each case", ("Learning", "Augmented", "Accuracy", "Macro-F1"), cases, text_columns=2),
            Table("Macro-F1 by target", ("Target", "Windows", *(f"{a[:8]}: {b}" for a, b, _ in rows)), by_target),
        ][: 1 + (len(by_target) > 1)],
        [Bars("Macro-F1", None, [(f"{way}: {copies}", case.macro_f1) for way, copies, case in rows])],
        "The earlier half of each of the target's activities teaches, and the later half tests. Transfer retrains all "
        "but the convolutions; together means learning from source and target at once. "
        + recipe_text(result.recipe, result.inputs),
    )


def likeness_sheet(result: Likeness) -> Sheet:
    rows = [
        (
            each.augmentation,
            each.activity,
            f"{each.to_copy:.4g}",
            f"{each.to_others:.4g}",
            "yes" if each.valid else "NO",
        )
        for each in result.distances
    ]
    failed = [f"{each.augmentation} of {each.activity}" for each in result.distances if not each.valid]
    (name, source), *copies = result.example.items()
    times, unit = np.linspace(0, result.recipe.window_s, len(source), endpoint=False), result.inputs[0].unit
    return Sheet(
        "Augmented windows, by DTW",
        result.to_json(),
        result.simulated,
        [("Nearer than other subjects", f"all but {', '.join(failed)}" if failed else "all")],
        result.warnings,
        [
            Table(
                f"Median distance, in {unit}",
                ("Augmentation", "Activity", "To its copy", "To others", "Valid"),
                rows,
                2,
            )
        ],
        [
            Lines(own, "s", unit, [Series(name, times, source), Series("its copy", times, copy, colour=1)])
            for own, copy in copies
        ],
        "A copy is valid if it lies no farther from its source than other subjects' windows of that activity do.",
    )
