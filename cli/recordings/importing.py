from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..shared.options import Age, Force, Json, Output, import_options, takes, text

if TYPE_CHECKING:
    from ...daq import ImportOptions
    from ...daq.studies.outcome import Outcome, Take


@takes(reading=import_options)
def import_command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file, or a folder of them; -o is then a folder.")],
    output: Output,
    reading: "ImportOptions",
    subject: Annotated[str | None, text("--subject", "Who wore the device.")] = None,
    age: Age = None,
    position: Annotated[str | None, text("--position", "Where it was worn.")] = None,
    label: Annotated[str | None, text("--label", "The activity of the whole file.")] = None,
    labels: Annotated[Path | None, text("--labels", "A table of labels with their times.", "LABELS.csv")] = None,
    pattern: Annotated[
        str | None,
        text("--pattern", 'For a folder: what its names say, such as "{subject}/{label}_*.csv".', "PATTERN"),
    ] = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Turn another program's file, or a folder of them, into recordings."""
    from ...daq import Recording, import_file, read_labels
    from ...daq.provenance import Provenance
    from ..shared.output import progress_bar
    from .info import print_recording

    about = Provenance(subject=subject or None, age=age, position=position or None)
    given = {"provenance": about, "label": label, "labels": read_labels(labels) if labels else (), "force": force}
    if pattern is not None:
        from ...daq.studies.helpers import spare_cores
        from ...daq.studies.importing import StudyOptions, import_study

        options = StudyOptions(
            pattern=pattern,
            reading=reading,
            about=about,
            label=label,
            labels=given["labels"],
            force=force,
            helpers=spare_cores(),
        )
        with progress_bar("Importing") as progress:
            outcome = import_study(file, output, options, progress)
        _print_study(outcome, as_json)
        return
    if file.is_dir():
        _import_folder(file, output, reading, given, as_json)
        return
    with progress_bar("Importing") as progress:
        import_file(file, output, reading, progress=progress, **given)
    with Recording(output) as recording:
        print_recording(recording, as_json)


def _print_study(outcome: "Outcome", as_json: bool) -> None:
    from dataclasses import asdict

    from ...daq import InputError
    from ..shared.output import print_json, print_pairs, print_warnings, say

    def entry(take: "Take") -> dict[str, Any]:
        said = {key: take.said.get(key) for key in ("label", "subject", "position")}
        return {"file": str(take.source), "output": str(take.output), **said}

    if as_json:
        failed = outcome.failed.items()
        print_json(
            {
                "imported": [entry(each) | {"warnings": list(map(asdict, each.warnings))} for each in outcome.imported],
                "unchanged": list(map(entry, outcome.unchanged)),
                "failed": [{"file": str(path), "message": " ".join(str(error).split("\n"))} for path, error in failed],
                "unmatched": list(map(str, outcome.unmatched)),
                "warnings": list(map(asdict, outcome.warnings)),
            }
        )
    else:
        say(outcome.summary)
        print_pairs(
            (f"{key.capitalize()}s", ", ".join(f"{name} ({count})" for name, count in counts.items()))
            for key, counts in outcome.counts().items()
        )
        print_warnings(outcome.all_warnings())
    if outcome.failed:
        causes = "".join(f"\n  {files}: {message}" for files, message in outcome.faults())
        raise InputError(
            f"{len(outcome.failed):,} file(s) were not imported:{causes}\n", "Run it again to take only what is new."
        )


def _import_folder(folder: Path, output: Path, reading: "ImportOptions", given: dict[str, Any], as_json: bool) -> None:
    """A file that fails does not hold up the others."""
    from dataclasses import asdict

    from ...daq import InputError, Recording, import_file
    from ...daq.formats.importing import folder_targets
    from ..shared.output import print_json, print_warnings, progress_bar, say

    imported, failed = [], []
    for source, target in folder_targets(folder, output).items():
        try:
            with progress_bar(f"Importing {len(imported) + len(failed) + 1}") as progress:
                import_file(source, target, reading, progress=progress, **given)
        except InputError as error:
            failed.append({"file": str(source), "message": " ".join(str(error).split("\n"))})
            continue
        with Recording(target) as recording:
            imported.append(
                {"file": str(source), "output": str(target), "warnings": list(map(asdict, recording.warnings))}
            )
            if not as_json:
                say(f"{source.name} → {target}")
                print_warnings(recording.warnings)
    if as_json:
        print_json({"imported": imported, "failed": failed})
    if failed:
        causes = "".join(f"\n  {Path(each['file']).name}: {each['message']}" for each in failed)
        raise InputError(
            f"{len(imported)} file(s) were imported, and {len(failed)} were not:{causes}\n", "Import those one by one."
        )
