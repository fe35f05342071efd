import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..shared.options import Channel, End, File, Files, Force, Json, Report, Start, import_options, quantity, takes

if TYPE_CHECKING:
    from ...daq import ImportOptions


@takes(reading=import_options)
def charging(
    files: Files,
    reading: "ImportOptions",
    capacitance: Annotated[
        list[float] | None, quantity("--capacitance", "F", "The capacitor; or repeat it, once for each file.")
    ] = None,
    to_voltage: Annotated[float | None, quantity("--to-voltage", "V", "Give the time to reach this.")] = None,
    channel: Channel = None,
    start: Start = None,
    end: End = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """The charging curve, the time to a voltage, and the voltage at which the power peaks."""
    from dataclasses import replace

    from ...analysis.harvest import measure_charging
    from ...daq.recordings import each_recording
    from ...reports.sheets.charging import charging_headline, charging_sheet
    from ..shared.output import check_outputs, progress_bar, show_sheet

    check_outputs([report], files, force)
    with progress_bar("Reading") as progress:
        recordings = each_recording(files, reading, progress)
        result = measure_charging(
            recordings, capacitance or (), to_voltage_v=to_voltage, channel=channel, start_s=start, end_s=end
        )
    show_sheet(replace(charging_sheet(result), verdict=charging_headline(result)), as_json, report, force)


@takes(reading=import_options)
def leakage(
    file: File,
    capacitance: Annotated[float, quantity("--capacitance", "F", "The capacitor, such as 470uF.")],
    reading: "ImportOptions",
    channel: Channel = None,
    start: Start = None,
    end: End = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """What a capacitor loses when it is left alone."""
    from ...analysis.harvest import measure_leakage
    from ...reports.sheets.harvest import leakage_sheet
    from ..shared.output import check_outputs, show_sheet
    from ..shared.reading import open_file

    check_outputs([report], [file], force)
    with open_file(file, reading) as recording:
        leak = measure_leakage(recording, capacitance, channel=channel, start_s=start, end_s=end)
        show_sheet(leakage_sheet(leak, recording, channel), as_json, report, force)


@takes(reading=import_options)
def linearity(
    reading: "ImportOptions",
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A recording; without one, a design.")] = None,
    threshold: Annotated[float | None, quantity("--threshold", "V", "Where the converter dumps.")] = None,
    source: Annotated[float | None, quantity("--source", "V", "The harvester's rectified voltage.")] = None,
    rating: Annotated[float | None, quantity("--rating", "V", "The capacitor's rating.")] = None,
    channel: Channel = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Whether a capacitor charges linearly, as CapSense needs. Exits with 1 if not."""
    from ...analysis.harvest import check_design, check_linearity
    from ...daq import InputError
    from ...reports.sheets.harvest import linearity_sheet
    from ..shared.output import check_outputs, show_sheet
    from ..shared.reading import open_file

    check_outputs([report], [file], force)
    if file and threshold is source is rating is None:
        with open_file(file, reading) as recording:
            sheet = linearity_sheet(check_linearity(recording, channel=channel), recording, channel)
    elif not file and threshold is not None and source is not None:
        sheet = linearity_sheet(check_design(threshold, source, math.inf if rating is None else rating))
    else:
        raise InputError("It checks either a recording or a design.", "Give a FILE, or --threshold and --source.")
    show_sheet(sheet, as_json, report, force)
    raise typer.Exit(0 if sheet.document["linear"] else 1)
