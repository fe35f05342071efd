from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...analysis.activity.choices import SWEPT
from ..shared.options import (
    File,
    Firmware,
    Force,
    Json,
    Output,
    Report,
    Shunt,
    Supply,
    import_options,
    takes,
    text,
)
from .recipe_options import Channels, Folder, joined, load, recipe_options

if TYPE_CHECKING:
    from ...analysis.activity import Recipe
    from ...daq import ImportOptions

_Scheme = Annotated[
    str, typer.Option(metavar="NAME", help="subjects or takes; or the papers' random or within-subject.")
]


@takes(recipe=recipe_options)
def evaluate(
    folder: Folder,
    recipe: "Recipe",
    scheme: _Scheme = "subjects",
    folds: Annotated[int | None, text("--folds", "One for each subject; in other schemes, 10.", "N")] = None,
    repeats: Annotated[int | None, typer.Option(metavar="N", help="10 for within-subject, otherwise 1.")] = None,
    test: Annotated[Path | None, text("--test", "Train on all of FOLDER, and score on this one.", "FOLDER")] = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Score a method on people that it has not seen; or if no subjects are given, on takes."""
    from dataclasses import replace

    from ...analysis import activity
    from ...reports.sheets.activity import evaluation_sheet
    from ..shared.output import check_outputs, progress_bar, show_sheet

    check_outputs([report], [], force)
    data = load(folder, recipe)
    separate = test and load(test, replace(data.recipe, augment=(), copies=None))
    with progress_bar("Evaluating") as progress:
        if separate:
            result = activity.evaluate_on(data, separate, progress)
        else:
            result = activity.evaluate(data, scheme, folds=folds, repeats=repeats, progress=progress)
    show_sheet(evaluation_sheet(result), as_json, report, force)


@takes(recipe=recipe_options)
def sweep(
    context: typer.Context,
    folder: Folder,
    recipe: "Recipe",
    methods: Annotated[str | None, text("--methods", "By default, the first four, as the data allows.", "A,B")] = None,
    windows: Annotated[str, typer.Option(metavar="T,T", help="Windows, or for capsense T_C.")] = "1,3,5,7",
    rates: Annotated[str, typer.Option(metavar="HZ,HZ", help="Besides the data's own.")] = "1,2,5,10,25",
    scheme: _Scheme = "subjects",
    firmware: Firmware = None,
    supply: Supply = None,
    shunt: Shunt = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Set accuracy against window, rate and power, for several methods."""
    from dataclasses import replace

    from ...analysis import activity
    from ...daq.text import listed
    from ...daq.units import parse_quantity
    from ...reports.sheets.activity import sweep_sheet
    from ..shared.output import check_outputs, progress_bar, show_sheet
    from ..shared.reading import firmware_model

    check_outputs([report], [firmware], force)
    model, basis, simulated = firmware_model(firmware, supply, shunt)
    with progress_bar("Sweeping") as progress:
        result = activity.sweep(
            folder,
            recipe,
            methods=listed(methods or context.params["method"]) or SWEPT,
            windows_s=[parse_quantity(each, "s") for each in listed(windows)],
            rates_hz=[parse_quantity(each, "Hz") for each in listed(rates)],
            scheme=scheme,
            firmware=model,
            progress=progress,
        )
    show_sheet(sweep_sheet(replace(result, simulated=result.simulated or simulated), basis), as_json, report, force)


@takes(recipe=recipe_options)
def train(
    folder: Folder,
    output: Output,
    recipe: "Recipe",
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Make a model from all of a data set."""
    from ...analysis.activity import Model
    from ...reports.sheets.activity import model_sheet
    from ..shared.output import check_outputs, show_sheet

    check_outputs([output, report], folder.rglob("*.h5"), force)
    model = Model.train(data := load(folder, recipe))
    model.save(output, force=force)
    show_sheet(model_sheet(model, data), as_json, report, force)


@takes(reading=import_options)
def predict(
    file: File,
    model_file: Annotated[Path, text("--model", "From `activity train`.", "MODEL")],
    reading: "ImportOptions",
    channel: Channels = None,
    save: Annotated[bool, typer.Option("--save", help="Store the result in the recording, as model-labelled.")] = False,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Recognise the activities in a recording."""
    from ...analysis.activity import Model
    from ...daq import InputError
    from ...reports.sheets.activity import prediction_sheet
    from ..shared.output import check_outputs, progress_bar, show_sheet
    from ..shared.reading import open_file

    check_outputs([report], [file, model_file], force)
    model = Model.load(model_file)
    with open_file(file, reading) as recording:
        if save and recording.temporary:
            raise InputError("Labels cannot be kept in another program's file.", "Import it first.")
        with progress_bar("Recognising") as progress:
            result = model.predict(recording, channel=joined(channel), progress=progress)
        if save:
            with recording.edit_labels() as log:
                log.propose(result.labels)
        show_sheet(prediction_sheet(result, model, recording, joined(channel)), as_json, report, force)
