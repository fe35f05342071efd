from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..shared.options import Channel, Force, Json, Report, import_options, quantity, takes, text
from .energy import KeepOffset

if TYPE_CHECKING:
    from ...daq import ImportOptions

_SWEEP = "A table with the columns file and load_ohm, or a recording made with the loads protocol."


@takes(reading=import_options)
def loads(
    sweep: Annotated[Path, typer.Argument(metavar="TABLE.csv", help=_SWEEP, show_default=False)],
    reading: "ImportOptions",
    channel: Channel = None,
    probe: Annotated[float | None, quantity("--probe", "ohm", "The instrument's own input, such as 10M.")] = None,
    by: Annotated[str | None, text("--by", "Energy for impacts, power for motion.", "energy|power")] = None,
    activity: Annotated[str | None, text("--activity", "Which of a recording's sweeps.", "NAME")] = None,
    keep_offset: KeepOffset = False,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Voltage, current and power against the load, and the best load."""
    from ...analysis.harvest import LoadOptions, measure_loads
    from ...reports.sheets.loads import loads_sheet
    from ..shared.output import check_outputs, progress_bar, show_sheet

    check_outputs([report], [sweep], force)
    options = LoadOptions(
        channel=channel, probe_ohm=probe, compare_by=by and by.lower(), activity=activity, keep_offset=keep_offset
    )
    with progress_bar("Reading") as progress:
        result = measure_loads(sweep, options, reading, progress)
    show_sheet(loads_sheet(result), as_json, report, force)
