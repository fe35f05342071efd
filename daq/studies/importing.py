"""Imports what is new in a folder into a study, and goes on past a bad file."""

import hashlib
import json
import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from ..errors import Cancelled, HarvestbenchError, InputError, Notice, os_reason
from ..files import make_folder
from ..formats.imported import Progress
from ..formats.importing import check_output_folder, import_with_warnings
from ..formats.options import ImportOptions
from ..labels import Label, Mark
from ..provenance import Provenance
from .comparing import reads_the_same
from .helpers import Helpers
from .origins import Origin, digest, origins_in, pair_up, place_of, was_edited
from .outcome import Outcome, Take
from .pattern import FIELDS, Pattern
from .sources import is_recording, list_files, select
from .targets import targets_for

_LOOKING = 0.05  # of the progress
_WORTH_HELPERS = 100  # files: a process takes a second to start
_SHORT_BYTES = 1 << 20
_TO_REPLACE = "Delete its recording to have it imported again, or use `force`."


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    """`about`, `label` and `labels` hold for every file. `only` narrows the run to some of the files."""

    pattern: str
    reading: ImportOptions = field(default_factory=ImportOptions)
    about: Provenance = field(default_factory=Provenance)
    label: str | None = None
    labels: Sequence[Label | Mark] = ()
    force: bool = False
    only: frozenset[Path] | None = None
    helpers: int = 0  # further processes that may be started


def import_study(folder: Path, study: Path, options: StudyOptions, progress: Progress = lambda _: None) -> Outcome:
    """Each recording appears whole or not at all. `progress` may raise to cancel, and a later run then goes on."""
    pattern, for_all = Pattern(options.pattern), _said_of_all(options)
    for key in (key for key in pattern.fields if key in for_all):
        raise InputError(f"The {key} is given both by `pattern` and for all files.", "Leave out one of the two.")
    if not folder.is_dir():
        cause = "is a file" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {cause}, and `pattern` is for a folder.", "Name the folder that the files are in.")
    check_output_folder(folder, study)
    listing = list_files(folder, lambda: progress(0)).without(study)
    selection = select(listing, pattern)
    outcome = Outcome(folder, study, failed=dict(listing.closed), warnings=selection.warnings)
    outcome.unmatched = [folder / name for name in selection.unmatched]

    sources, reading = [], _given(options.reading)
    for done, (name, said) in enumerate(selection.matched.items()):
        progress(_LOOKING * done / len(selection.matched))
        with _noting_fault(outcome, source := folder / name):
            sources.append(Origin(place_of(source, study), name, digest(source), for_all | said, reading))
    earlier = origins_in(_recordings_in(study, lambda _: progress(_LOOKING)))
    known = pair_up(sources, earlier, study)
    targets = known | targets_for([each.name for each in sources if each.name not in known], study, earlier)

    wanted, edited = {}, []
    for origin in sources:
        progress(_LOOKING)
        if options.only is not None and folder / origin.name not in options.only:
            continue
        said = {key: origin.said[key] for key in FIELDS if key in origin.said}
        take = Take(folder / origin.name, targets[origin.name], said)
        with _noting_fault(outcome, take.source):
            before = earlier.get(take.output)
            change = before and _change(take, origin, before, options.reading, lambda _: progress(_LOOKING))
            if change and not options.force:
                loss = " Its labels have been edited, and that would undo the edits." * was_edited(take.output)
                raise InputError(f"{change} {take.output} was left as it is.", _TO_REPLACE + loss)
            if before and not change and (not options.force or was_edited(take.output)):
                edited += [take.output] * options.force
                outcome.unchanged.append(take)
            else:
                wanted[take.source] = take, origin
    _import_all(wanted, options, outcome, lambda share: progress(_LOOKING + (1 - _LOOKING) * share))
    outcome.failed = dict(sorted(outcome.failed.items()))
    if edited:
        message = f"{len(edited):,} recording(s) with edited labels were kept, as their files are unchanged"
        outcome.warnings.append(Notice("option_ignored", f"{message}, such as {edited[0]}. Delete one to replace it."))
    return outcome


def _said_of_all(options: StudyOptions) -> dict[str, Any]:
    said = options.about.to_json() | ({"label": options.label} if options.label else {})
    if options.labels:
        table = json.dumps([asdict(each) for each in options.labels])
        said["labels"] = hashlib.sha256(table.encode()).hexdigest()
    return said


def _given(reading: ImportOptions) -> dict[str, Any]:
    """As they are stored."""
    usual = asdict(ImportOptions())
    return json.loads(json.dumps({key: value for key, value in asdict(reading).items() if value != usual[key]}))


def _recordings_in(study: Path, progress: Progress) -> Iterator[Path]:
    for name in filter(is_recording, list_files(study).names):
        progress(0)
        yield study / name


def _change(take: Take, now: Origin, before: Origin, reading: ImportOptions, progress: Progress) -> str:
    """Why the recording is not what this run would make; empty if it is."""
    if now.sha256 != before.sha256:
        return "It has changed since it was imported, or is another take under the same name."
    for key in now.contradicts(before):
        if key == "labels":
            return "It was not imported with this table of labels."
        was = f"the {key} {before.said[key]!r}" if key in before.said else f"no {key}"
        return f"It was imported with {was}, and would now have {now.said[key]!r}."
    if any(before.options.get(key) != value for key, value in now.options.items()):
        earlier = {key: value for key, value in before.options.items() if hasattr(reading, key)}
        if not reads_the_same(take.source, take.output, replace(reading, **earlier | now.options), progress):
            return "It was imported with other options, and these would give other values."
    return ""


def _import_all(
    wanted: dict[Path, tuple[Take, Origin]], options: StudyOptions, outcome: Outcome, progress: Progress
) -> None:
    tasks = {source: partial(_import, take, origin, options) for source, (take, origin) in wanted.items()}
    short = {source: task for source, task in tasks.items() if _is_short(source)}
    places = {take.output.parent for take, _ in wanted.values()}
    new_folders = {each for place in places for each in (place, *place.parents) if not os.path.lexists(each)}
    warnings, helpers = {}, Helpers(short, options.helpers * (len(short) >= _WORTH_HELPERS))
    try:
        for own, source in enumerate(chain(helpers.left_over(), (each for each in tasks if each not in short))):

            def advance(share: float, own: int = own) -> None:
                progress((own + share + len(helpers.results)) / len(tasks))

            advance(0)
            with _noting_fault(outcome, source):
                warnings[source] = tasks[source](advance)
    finally:
        helpers.close()
        for folder in sorted(new_folders, reverse=True):
            with suppress(OSError):
                folder.rmdir()  # only if nothing went into it
    warnings |= helpers.results
    outcome.imported = [replace(take, warnings=warnings[key]) for key, (take, _) in wanted.items() if key in warnings]


def _is_short(source: Path) -> bool:
    """A helper shows no progress within a file, and cannot be stopped there."""
    try:
        return source.stat().st_size <= _SHORT_BYTES
    except OSError:
        return False


def _import(take: Take, origin: Origin, options: StudyOptions, progress: Progress = lambda _: None) -> list[Notice]:
    wearer = Provenance(subject=take.said.get("subject"), position=take.said.get("position"))
    about = options.about.overridden_by(wearer).overridden_by(origin.as_provenance())
    make_folder(take.output.parent)
    label = take.said.get("label")
    return import_with_warnings(
        take.source, take.output, options.reading, about, label, options.labels, options.force, progress
    )


@contextmanager
def _noting_fault(outcome: Outcome, source: Path) -> Iterator[None]:
    try:
        yield
    except HarvestbenchError as error:
        outcome.failed[source] = error.with_traceback(None)  # whose frames would keep the file's samples in memory
    except Cancelled:
        raise
    except OSError as error:
        outcome.failed[source] = InputError(f"It cannot be imported: {os_reason(error)}.", "Check it and the disk.")
    except Exception as error:  # not even a fault of ours may cost the other files
        logging.getLogger("harvestbench").debug("Unexpected fault", exc_info=error)
        outcome.failed[source] = InputError(f"Reading it failed with {error!r}.", "This is a bug: please report it.")
