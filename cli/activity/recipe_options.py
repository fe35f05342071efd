"""The options of the commands that cut a folder into windows."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...analysis.activity.choices import AUGMENTATIONS, CLASSIFIERS, FEATURES
from ..shared.options import quantity, text

if TYPE_CHECKING:
    from ...analysis.activity import DataSet, Recipe

Folder = Annotated[Path, typer.Argument(metavar="FOLDER", help="Labelled recordings.", show_default=False)]
Merge = Annotated[list[str] | None, text("--merge", "Such as still=sitting,standing; may be repeated.", "NEW=A,B")]
Activities = Annotated[str | None, text("--activities", "Only these, or set1 to set14.", "A,B")]
Channels = Annotated[
    list[str] | None, text("--channel", "One or several; by default, all of the harvester's, or the model's.", "A,B")
]
_FEATURES_HELP = "For best: shape or channels. For harvest-power: twelve, maximum or mean."
_AUGMENT_HELP = f"{', '.join(AUGMENTATIONS)}, joined with + for one after another; or recommended."


def recipe_options(
    method: Annotated[str | None, text("--method", f"{', '.join(FEATURES)}; by default, best.", "NAME")] = None,
    features: Annotated[str | None, text("--features", _FEATURES_HELP, "NAME")] = None,
    classifier: Annotated[str | None, text("--classifier", ", ".join(CLASSIFIERS) + ".", "NAME")] = None,
    window: Annotated[float | None, quantity("--window", "s", "The window, or T_C; mostly 5 s, or what fits.")] = None,
    sample_rate: Annotated[float | None, quantity("--sample-rate", "Hz", "Read the signal only this often.")] = None,
    channel: Channels = None,
    activities: Activities = None,
    merge: Merge = None,
    augment: Annotated[str | None, text("--augment", _AUGMENT_HELP, "A,B")] = None,
    copies: Annotated[int | None, text("--copies", "Of each window: 30 for networks, otherwise 6.", "N")] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**31, metavar="N", help="Seeds folds and classifiers.")] = 0,
) -> "Recipe":
    from ...analysis.activity import Recipe
    from ...analysis.labels.activity_sets import merges
    from ...daq.text import listed

    return Recipe(
        method=method or Recipe.method,
        features=features,
        classifier=classifier,
        window_s=Recipe.window_s if window is None else window,
        rate_hz=sample_rate,
        channel=joined(channel),
        activities=listed(activities),
        merge=merges(merge or []),
        augment=listed(augment or "recommended" * (copies is not None)),
        copies=copies,
        seed=seed,
    )


def joined(channels: list[str] | None) -> str | None:
    return ",".join(channels or []) or None


def load(folder: Path, recipe: "Recipe") -> "DataSet":
    from ...analysis.activity import DataSet
    from ..shared.output import progress_bar

    with progress_bar("Reading") as progress:
        return DataSet.load(folder, recipe, progress)
