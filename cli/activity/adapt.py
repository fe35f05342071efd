from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..shared.options import Force, Json, Report, takes, text
from .recipe_options import Folder, load, recipe_options

if TYPE_CHECKING:
    from ...analysis.activity import Recipe


@takes(recipe=recipe_options)
def adapt(
    context: typer.Context,
    folder: Folder,
    recipe: "Recipe",
    subject: Annotated[str | None, text("--subject", "The new subject; by default, each in turn.", "NAME")] = None,
    position: Annotated[str | None, text("--position", "The new position.", "NAME")] = None,
    target: Annotated[Path | None, text("--target", "New recordings, in a folder of their own.", "FOLDER")] = None,
    folds: Annotated[int | None, text("--folds", "Take subjects in this many groups, to save time.", "N")] = None,
    model_file: Annotated[Path | None, text("--model", "Adapt this model to FOLDER.", "MODEL")] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="OUT", help="Save the new model.")] = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Adapt to a new subject or position, by transfer and augmentation. Here the default method is cnn-lstm."""
    from dataclasses import replace

    import numpy as np

    from ...analysis import activity
    from ...daq import InputError
    from ...reports.sheets.adaptation import adaptation_sheet
    from ..shared.output import check_outputs, progress_bar, show_sheet, tell

    check_outputs([output, report], [model_file, *folder.rglob("*.h5"), *(target or folder).rglob("*.h5")], force)
    chosen, augment = bool(subject or position or target), recipe.augment or ["recommended"]
    if output and not (chosen or model_file):
        raise InputError("A model is adapted to one target.", "Add --subject, --position, --target or --model.")
    if folds and (chosen or model_file):
        raise InputError("--folds is for taking each subject in turn.", "Leave it out.")
    if model_file:
        if fixed := [
            key for key in ("method", "features", "classifier", "window", "sample_rate") if context.params[key]
        ]:
            raise InputError(f"The model settles --{fixed[0].replace('_', '-')}.", "Leave it out.")
        model = activity.Model.load(model_file)
        data = load(target or folder, model.recipe_for(recipe))
        data = data.part(data.where(subject=subject, position=position))
        with progress_bar("Adapting") as progress:
            result = activity.adapt_model(model, data, progress)
    else:
        default = not any(context.params[key] for key in ("method", "features", "classifier"))
        data = load(folder, replace(recipe, method="cnn-lstm" if default else recipe.method, augment=augment))
        if target:
            first, new = len(data.targets), load(target, data.recipe)
            data = data.joined(new.part(new.where(subject=subject, position=position)))
            rows = np.arange(len(data.targets)) >= first
        else:
            rows = data.where(subject=subject, position=position)
        with progress_bar("Adapting") as progress:
            result = activity.adapt(data, rows if chosen else None, folds=folds, progress=progress)
        model, data = output and activity.Model.train(data.part(~rows)), data.part(rows)
    if output and model:
        model.adapted(data).save(output, force=force)
        tell(f"Wrote {output}, which has learnt from both halves of the target.")
    show_sheet(adaptation_sheet(result), as_json, report, force)


@takes(recipe=recipe_options)
def dtw(folder: Folder, recipe: "Recipe", report: Report = None, as_json: Json = False, force: Force = False) -> None:
    """Check that augmented windows stay nearer to their source than other subjects are. Exits with 1 if not."""
    from ...analysis.activity import check_augmentation
    from ...reports.sheets.adaptation import likeness_sheet
    from ..shared.output import check_outputs, progress_bar, show_sheet

    check_outputs([report], folder.rglob("*.h5"), force)
    with progress_bar("Comparing") as progress:
        result = check_augmentation(folder, recipe, progress)
    show_sheet(likeness_sheet(result), as_json, report, force)
    raise typer.Exit(int(not result.valid))
