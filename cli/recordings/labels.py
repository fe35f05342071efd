from pathlib import Path
from typing import Annotated

import typer

from ..shared.options import File, Force, Output

app = typer.Typer(help="Move labels between a recording and a CSV file.", no_args_is_help=True, rich_markup_mode=None)


@app.command("export")
def export_labels(file: File, output: Output, force: Force = False) -> None:
    """Write the labels and marks as CSV."""
    from ...daq import write_labels
    from ...daq.files import check_output
    from ..shared.output import say
    from ..shared.reading import open_file

    check_output(output, force=force, source=file)
    with open_file(file) as recording:
        rows = write_labels(output, [*recording.labels, *recording.marks], force=force)
    say(f"Wrote {rows:,} rows to {output}.")


@app.command("import")
def import_labels(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording.")],
    table: Annotated[Path, typer.Argument(metavar="LABELS.csv", help="With columns name, start_s and end_s.")],
) -> None:
    """Add labels from CSV. Those that the recording has already are not added again."""
    from ...analysis.labels.labelled_time import overlap_warnings
    from ...daq import Recording
    from ...daq.formats.label_tables import not_yet_in, read_labels
    from ..shared.output import print_warnings, say

    with Recording(file) as recording:
        new = not_yet_in(recording, read_labels(table))
        with recording.edit_labels() as log:
            log.extend(new, within=(recording.start_s, recording.end_s))
    say(f"Added {len(new):,} label(s) and mark(s) to {file}.")
    print_warnings(overlap_warnings(recording))
