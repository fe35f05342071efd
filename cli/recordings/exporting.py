from typing import TYPE_CHECKING, Annotated

from ..shared.options import End, File, Force, Json, Output, Start, import_options, takes, text

if TYPE_CHECKING:
    from ...daq import ImportOptions


@takes(reading=import_options)
def export_command(
    file: File,
    output: Output,
    reading: "ImportOptions",
    start: Start = None,
    end: End = None,
    channel: Annotated[list[str] | None, text("--channel", "Only this channel; may be repeated.", "NAME")] = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Write a recording, or a range of it, as .csv, .npz or .mat."""
    from dataclasses import asdict

    from ...daq import export
    from ..shared.output import print_json, print_warnings, progress_bar, say
    from ..shared.reading import open_file

    with open_file(file, reading) as recording, progress_bar("Exporting") as progress:
        rows = export(
            recording, output, start_s=start, end_s=end, channels=channel or (), force=force, progress=progress
        )
    if as_json:
        warnings = list(map(asdict, recording.warnings))
        print_json({"output": str(output), "rows": rows, "simulated": recording.simulated, "warnings": warnings})
    else:
        say(f"Wrote {rows:,} rows{' of simulated data' * recording.simulated} to {output}.")
        print_warnings(recording.warnings)
