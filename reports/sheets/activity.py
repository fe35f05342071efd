"""Evaluations, sweeps, models and predictions."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from ...analysis.activity import DataSet, Evaluation, Model, Prediction, Recipe, Sweep
from ...analysis.activity.choices import SCHEMES
from ...analysis.activity.inputs import Input
from ...analysis.activity.recipe import LONGEST_WHOLE
from ...analysis.activity.scoring import Score
from ...daq.store.recording import Recording
from ...daq.units import format_quantity as show
from .. import palette
from ..sheet import Bars, Lines, Matrix, Series, Sheet
from ..tables import Table
from .harvest import trace_chart

_RANKS_SHOWN = 12
_MOST_ROWS = 60


def recipe_text(recipe: Recipe, inputs: Sequence[Input]) -> str:
    channels = ", ".join(each.name for each in inputs)
    windows = f"{show(recipe.window_s, 's')} windows of {channels} at {show(recipe.rate_hz, 'Hz')}"
    if recipe.whole_takes:
        windows += f". A take of up to {show(LONGEST_WHOLE * recipe.window_s, 's')} is used whole, as one window"
    copies = f" Augmented: {recipe.copies} copies, by {', '.join(recipe.augment)}." * bool(recipe.augment)
    return f"Features: {recipe.features}; classifier: {recipe.classifier}; {windows}.{copies}"


def evaluation_sheet(result: Evaluation) -> Sheet:
    def table(headings: tuple[str, ...], scores: Sequence[Score]) -> Table:
        rows = [
            (each.name, f"{each.windows:,}", f"{each.accuracy:.3f}", f"{each.macro_f1:.3f}")
            for each in scores
            if each.windows
        ]
        return Table(f"By {headings[0].lower()}", headings, rows)

    names, ranks = [each.name for each in result.classes], list(result.ranking.items())[:_RANKS_SHOWN]
    scheme = f"{SCHEMES[result.scheme]}, {result.folds} folds" if result.scheme in SCHEMES else "a separate test set"
    left_out = f"; {result.takes_left_out:,} left out" * bool(result.takes_left_out)
    confusion = [(name, *(f"{n:,}" for n in row)) for name, row in zip(names, result.confusion, strict=True)]
    return Sheet(
        f"Recognition by {result.recipe.method}",
        result.to_json(),
        result.simulated,
        [
            ("Accuracy", f"{result.accuracy:.3f} of {result.windows:,} windows"),
            *[("By takes", f"{result.take_accuracy or 0:.3f} of {result.takes:,} takes{left_out}")]
            * bool(result.takes),
            ("Macro-F1", f"{result.macro_f1:.3f}"),
            ("Always the commonest", f"{result.majority_accuracy:.3f}"),
            ("Scheme", scheme),
        ],
        result.warnings,
        [
            table(("Activity", "Windows", "Recall", "F1"), result.classes),
            Table("What each was taken for", ("Was", *names), confusion),
            table(("Subject", "Windows", "Accuracy", "Macro-F1"), result.subjects),
            *[Table("Information gain", ("Feature", "Bits"), [(name, f"{bits:.3f}") for name, bits in ranks])]
            * bool(ranks),
        ],
        [
            Bars.by_activity("Recognised rightly, in %", None, [(x.name, 100 * x.accuracy) for x in result.classes]),
            Matrix("What each was taken for", names, result.confusion),
            *[
                Bars(
                    "Macro-F1 by subject",
                    None,
                    [(each.name, each.macro_f1) for each in result.subjects],
                    colours=[palette.GREY],
                )
            ]
            * (len(result.subjects) > 1),
        ],
        recipe_text(result.recipe, result.inputs),
    )


def sweep_sheet(result: Sweep, basis: str) -> Sheet:
    methods = list(dict.fromkeys(each.method for each in result.points))

    def series(swept: str | None, x: str) -> list[Series]:
        chosen = {name: [p for p in result.points if p.method == name and swept in (None, p.swept)] for name in methods}
        return [
            Series(
                name,
                [getattr(p, x) for p in own],
                [p.accuracy for p in own],
                "joined" if swept == "window" else "points",
                n,
            )
            for n, (name, own) in enumerate(chosen.items())
            if own
        ]

    by_rate = series("rate", "rate_hz")
    rates = np.geomspace(
        min(each.rate_hz for each in result.points if each.swept == "rate" or not by_rate),
        max(each.rate_hz for each in result.points),
        60,
    )
    by_rate += [
        Series("", rates, fit.ceiling * -np.expm1(-fit.steepness * rates), "dashed", methods.index(fit.method))
        for fit in result.saturation
    ]
    charts = [
        Lines("Accuracy against power", "W", None, series(None, "power_w"), log_x=True),
        Lines("Accuracy against window, or T_C", "s", None, series("window", "window_s")),
        Lines("Accuracy against rate, with the fitted curves", "Hz", None, by_rate, log_x=True),
    ]
    rows = [
        (
            p.method,
            show(p.window_s, "s"),
            show(p.rate_hz, "Hz", 3),
            f"{p.accuracy:.3f}",
            f"{p.macro_f1:.3f}",
            show(p.power_w, "W", 3),
        )
        for p in result.points
    ]
    fits = [
        (
            fit.method,
            f"{fit.ceiling:.3f}",
            show(fit.critical_rate_hz, "Hz", 3),
            f"{fit.misfit:.3f}",
            show(fit.enough_rate_hz, "Hz", 3),
        )
        for fit in result.saturation
    ]
    tables = [
        Table("Each setting", ("Method", "Window", "Rate", "Accuracy", "Macro-F1", "Power"), list(dict.fromkeys(rows))),
        Table("Saturation", ("Method", "Ceiling", "Critical rate", "Misfit", "Rate that was enough"), fits),
    ]
    best, cheapest = max(result.points, key=lambda p: p.accuracy), min(result.points, key=lambda p: p.power_w)
    summary = [
        (name, f"{p.method}: {p.accuracy:.3f} at {show(p.power_w, 'W', 3)}")
        for name, p in (("Most accurate", best), ("Cheapest", cheapest))
    ]
    return Sheet(
        "Accuracy against cost",
        {"basis": basis, **result.to_json()},
        result.simulated,
        [*summary, ("Scheme", SCHEMES[result.scheme])],
        result.warnings,
        [each for each in tables if each.rows],
        [each for each in charts if each.series],
        f"Power is modelled, for sampling and for sending every reading once a window. {basis}.",
    )


def model_sheet(model: Model, data: DataSet) -> Sheet:
    document, subjects = model.to_json(), len(set(data.subjects))
    counts, kept = list(zip(model.classes, model.windows, strict=True)), model.kept_features
    pruned = [name for name in data.feature_names if kept and name not in kept]
    pruning = [("Pruned", ", ".join(pruned) if len(pruned) <= _RANKS_SHOWN else f"{len(pruned)} features")]
    return Sheet(
        f"A {model.recipe.method} model",
        document | {"kept_features": kept, "warnings": list(map(asdict, data.warnings))},
        model.simulated,
        [("Trained on", f"{len(data.targets):,} windows of {subjects} subject(s)"), *pruning * bool(pruned)],
        data.warnings,
        [Table("Classes", ("Activity", "Windows"), [(name, f"{count:,}") for name, count in counts])],
        [Bars.by_activity("Windows of each class", None, counts)],
        f"{recipe_text(model.recipe, model.inputs)} Only an evaluation says how good it is.",
    )


def prediction_sheet(result: Prediction, model: Model, recording: Recording, channel: str | None = None) -> Sheet:
    agreement = (
        "no labels to compare with"
        if result.agreement is None
        else f"{result.agreement:.1%} of {result.compared:,} windows"
    )
    spans = [(each.name, each.start_s, each.end_s) for each in result.labels]
    rows = [(name, show(start_s, "s"), show(end_s - start_s, "s")) for name, start_s, end_s in spans[:_MOST_ROWS]]
    title = "Model-labelled" + f" (the first {_MOST_ROWS}; the JSON has all)" * (len(spans) > _MOST_ROWS)
    chart = trace_chart(recording, model.inputs_among(recording.channels, recording.name, channel)[0])
    return Sheet(
        f"Activities in {result.name}",
        result.to_json(),
        result.simulated,
        [("Windows", f"{result.windows:,}"), ("Agreement", agreement)],
        result.warnings,
        [Table(title, ("Activity", "Start", "Length"), rows)],
        [
            replace(chart, title="Model-labelled", spans=spans),
            *[replace(chart, title="As labelled")] * bool(chart.spans),
        ],
        f"{recipe_text(model.recipe, model.inputs)} On a recording that it was trained on, agreement proves nothing.",
    )
