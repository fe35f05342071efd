"""A trained model, its file, and its predictions."""

import json
import zipfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np

from ...daq.channel import Floats
from ...daq.errors import InputError, Notice
from ...daq.files import read_head, whole_file
from ...daq.formats import archive
from ...daq.labels import Label
from ...daq.store.recording import Recording
from ..signals.channels import Named, Progress, is_clipped, measured_by_all
from .augmenting import RECOMMENDED
from .dataset import DataSet
from .inputs import Input, folded, is_flat, some_of
from .learning import Classifier, Learnt, learn
from .network import Network
from .recipe import Recipe, common_unit
from .takes import SAME_RATE, labelled_spans, signal_of

FORMAT_NAME, FORMAT_VERSION = "harvestbench model", 3
_LARGEST_PART = 1 << 30
_Named = TypeVar("_Named", bound=Named)


@dataclass(frozen=True)
class Prediction:
    """`agreement` is over the `compared` windows: those wholly within a person's label of a class that it knows."""

    name: str
    simulated: bool
    windows: int
    labels: tuple[Label, ...]
    compared: int
    agreement: float | None
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, eq=False)
class Model:
    """Its file holds numbers and no code. `windows` counts those of each class that it learnt from."""

    recipe: Recipe
    inputs: tuple[Input, ...]
    classes: tuple[str, ...]
    windows: tuple[int, ...]
    simulated: bool
    learnt: Learnt

    @classmethod
    def train(cls, data: DataSet, progress: Progress = lambda _: None) -> Self:
        windows = tuple(np.bincount(data.targets, minlength=len(data.classes)).tolist())
        return cls(data.recipe, data.inputs, data.classes, windows, data.simulated, learn(data, lambda: progress(0)))

    def adapted(self, data: DataSet, progress: Progress = lambda _: None) -> Self:
        """To a new subject or position. A network keeps its convolutions; others learn from old and new together."""
        data = data.as_for(self.recipe, self.inputs, self.classes)
        windows = tuple((np.bincount(data.targets, minlength=len(self.classes)) + self.windows).tolist())
        learnt = self.learnt.adapted(data, lambda: progress(0))
        return replace(self, windows=windows, simulated=self.simulated or data.simulated, learnt=learnt)

    def recipe_for(self, wishes: Recipe) -> Recipe:
        """For recordings to adapt to: this model's windows, with the channel, classes and augmentation of `wishes`."""
        return replace(
            self.recipe,
            channel=wishes.channel or self.recipe.channel,
            activities=wishes.activities or self.recipe.activities,
            merge=wishes.merge or self.recipe.merge,
            augment=wishes.augment or RECOMMENDED,
            copies=wishes.copies,
            seed=wishes.seed,
        )

    @classmethod
    def load(cls, path: str | Path) -> Self:
        path, remedy = Path(path), "Make one with `harvestbench activity train`."
        if not read_head(path, 4).startswith(archive.SIGNATURE):
            raise InputError(f"{path} is not a model.", remedy)
        with archive.open_archive(path) as zipped:
            try:
                for name in zipped.namelist():
                    archive.check_size(zipped, name, _LARGEST_PART)
                about = json.loads(zipped.read("model.json"))
                if about["format_version"] > FORMAT_VERSION:
                    raise InputError(
                        f"{path} is a model of version {about['format_version']}.", "Upgrade harvestbench."
                    )
                recipe, classes = Recipe(**about["recipe"]).settled(0), tuple(map(str, about["classes"]))
                inputs, windows = tuple(Input(**each) for each in about["inputs"]), tuple(map(int, about["windows"]))
                if len(windows) != len(classes) or len(inputs) != recipe.width:
                    raise ValueError("its parts do not fit each other")
                learnt = (Network if recipe.is_network else Classifier).from_parts(recipe, len(classes), zipped.read)
                return cls(recipe, inputs, classes, windows, bool(about["simulated"]), learnt)
            except (*archive.ZIP_FAULTS, LookupError, TypeError, AttributeError) as error:
                raise InputError(f"{path} is not a model, or is damaged: {str(error)[:80]}.", remedy) from error

    def save(self, path: str | Path, *, force: bool = False) -> None:
        with (
            whole_file(Path(path), force=force) as scratch,
            zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as file,
        ):
            file.writestr("model.json", json.dumps(self.to_json(), indent=1))
            for name, part in self.learnt.parts().items():
                file.writestr(name, part)

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT_NAME,
            "format_version": FORMAT_VERSION,
            "recipe": asdict(self.recipe),
            "inputs": list(map(asdict, self.inputs)),
            "classes": list(self.classes),
            "windows": list(self.windows),
            "simulated": self.simulated,
        }

    @property
    def kept_features(self) -> list[str] | None:
        """Those that pruning left, if its classifier prunes."""
        kept = self.learnt.kept if isinstance(self.learnt, Classifier) else None
        return None if kept is None else [self.recipe.feature_names[index] for index in kept]

    def inputs_among(self, channels: Sequence[_Named], where: str, wanted: str | None = None) -> list[_Named]:
        """By their names, or else by their unit and role. They must be at least as fast as the model's.

        Several channels of a harvester go by their names alone, or by the order in which `wanted` lists others.
        """
        if wanted:
            chosen = replace(self.recipe, channel=wanted).inputs(channels, where)
        elif self.recipe.channels:
            by_name = {each.name.casefold(): each for each in channels}
            chosen = [by_name[name] for name in folded(self.recipe.channels) if name in by_name]
        else:
            first = self.inputs[0]
            alike = [each for each in channels if (common_unit(each.unit)[0], each.role) == (first.unit, first.role)]
            named = [each for own in self.inputs for each in alike if each.name == own.name]
            chosen = named if len(named) == len(self.inputs) else alike
        if [common_unit(each.unit)[0] for each in chosen] != [each.unit for each in self.inputs]:
            needed = ", ".join(f"{each.name!r} ({each.unit}, role {each.role})" for each in self.inputs)
            there = ", ".join(f"{each.name!r} ({each.unit}, role {each.role})" for each in channels)
            raise InputError(
                f"The model reads {needed}, but {where} has {there}.",
                "Name what it should read with `channel`, in that order, or train another model.",
            )
        slowest_hz: float = min(getattr(each, "rate_hz", 0) for each in chosen)
        if slowest_hz * (1 + SAME_RATE) < (self.recipe.rate_hz or 0):
            raise InputError(
                f"The model needs {self.recipe.rate_hz:g} Hz, but {where} has {slowest_hz:.4g} Hz.",
                "Sample faster, or train a model with a lower `Recipe.rate_hz`.",
            )
        return chosen

    def reading(self, channels: Sequence[Named]) -> Self:
        """The same model, for channels of other names that `inputs_among` has accepted."""
        inputs = tuple(Input(each.name, common_unit(each.unit)[0], each.role.value) for each in channels)
        names = [each.name for each in channels] if self.recipe.channels else ()
        return replace(self, inputs=inputs, recipe=replace(self.recipe, channels=names))

    def classify(self, signal: Floats) -> list[str | None]:
        """For each window of a (channels, samples) signal at the model's rate; None where it cannot be judged."""
        features = self.recipe.describe(self.recipe.windows(signal), self.inputs[0].unit)
        usable = np.isfinite(features.sum(axis=1))
        answers = iter(self.learnt.predict(features[usable]) if usable.any() else [])
        return [self.classes[next(answers)] if each else None for each in usable]

    def predict(
        self, recording: Recording, *, channel: str | None = None, progress: Progress = lambda _: None
    ) -> Prediction:
        """Each window labels the time that is nearer to its middle than to another's."""
        channels, recipe = self.inputs_among(recording.channels, recording.name, channel), self.recipe
        truths = [each for each in labelled_spans(recording, channels, recipe) if each[0] in self.classes]
        spans, hop_s = measured_by_all(channels), recipe.hop / (recipe.rate_hz or 1)
        labels, windows, verdicts, unjudged_s, flat = [], 0, [], 0.0, np.ones(len(channels), bool)
        for done, span in enumerate(spans):
            progress(done / len(spans))
            names = self.classify(signal := signal_of(channels, span, recipe.rate_hz or 0))
            window_s = span[1] - span[0] if recipe.is_whole(signal.shape[1]) else recipe.window_s
            margin_s, flat = max(window_s - hop_s, 0) / 2, flat & is_flat(signal)
            unjudged_s += 0 if names else span[1] - span[0]
            for index, name in ((index, name) for index, name in enumerate(names) if name):
                first_s = span[0] + index * hop_s
                last_s, windows = first_s + window_s, windows + 1
                verdicts += [name == truth for truth, _, (a, b) in truths if a - 1e-6 <= first_s and last_s <= b + 1e-6]
                start_s = (
                    labels.pop().start_s if index and names[index - 1] == name else first_s + margin_s * (index > 0)
                )
                labels.append(Label(name, start_s, last_s - margin_s * (index < len(names) - 1), "model"))
        if not windows:
            raise InputError(
                f"{recording.name} has no stretch of {recipe.window_s:g} s to judge.", "Record for longer."
            )
        warnings = list(recording.warnings)
        warnings += [Notice("clipped", "The signal is clipped, which can mislead the model.")] * any(
            map(is_clipped, channels)
        )
        if unjudged_s:
            message = f"{unjudged_s:.3g} s lies in stretches too short for a window, and was not judged."
            warnings.append(Notice("short_stretches", message))
        if flat.any() and not flat.all():
            dead = some_of(repr(each.name) for each, is_dead in zip(channels, flat, strict=True) if is_dead)
            warnings.append(Notice("dead_channel", f"There is no signal on {dead}, which can mislead the model."))
        if self.simulated and not recording.simulated:
            warnings.append(
                Notice("simulated_model", "The model learnt from simulated signals, and may fail on real ones.")
            )
        agreement = sum(verdicts) / len(verdicts) if verdicts else None
        return Prediction(
            recording.name, recording.simulated, windows, tuple(labels), len(verdicts), agreement, tuple(warnings)
        )
