from typing import TYPE_CHECKING

from ..shared.options import Channel, End, Files, Force, Json, Report, Start, import_options, takes
from .energy import KeepOffset, Load

if TYPE_CHECKING:
    from ...daq import ImportOptions


@takes(reading=import_options)
def signal(
    files: Files,
    reading: "ImportOptions",
    load: Load = None,
    keep_offset: KeepOffset = False,
    channel: Channel = None,
    start: Start = None,
    end: End = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """An AC voltage's peak, RMS, power and frequency, and the energy of each step."""
    from ...analysis.harvest import HarvestOptions, measure_waveform
    from ...daq.recordings import each_recording
    from ...reports.sheets.waveform import waveform_sheet
    from ..shared.output import check_outputs, progress_bar, show_sheet

    check_outputs([report], files, force)
    options = HarvestOptions(load_ohm=load, keep_offset=keep_offset, channel=channel, start_s=start, end_s=end)
    with progress_bar("Reading") as progress:
        result = measure_waveform(each_recording(files, reading, progress), options)
    show_sheet(waveform_sheet(result), as_json, report, force)
