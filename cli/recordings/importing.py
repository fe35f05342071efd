from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..shared.options import Age, Force, Json, Output, import_options, takes, text

if TYPE_CHECKING:
    from ...daq import ImportOptions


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
    if file.is_dir():
        _import_folder(file, output, reading, given, as_json)
        return
    with progress_bar("Importing") as progress:
        import_file(file, output, reading, progress=progress, **given)
    with Recording(output) as recording:
        print_recording(recording, as_json)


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
