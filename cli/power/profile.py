from pathlib import Path
from typing import TYPE_CHECKING

from ..shared.options import File, Force, Json, Report, import_options, profile_options, takes

if TYPE_CHECKING:
    from ...analysis.power import ProfileOptions
    from ...daq import ImportOptions, Recording


@takes(options=profile_options, reading=import_options)
def profile(
    file: File,
    options: "ProfileOptions",
    reading: "ImportOptions",
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Find a trace's sleep and events, and what each costs."""
    from ...daq.files import check_output
    from ..shared.reading import open_file

    if report:
        check_output(report, force=force, source=file)
    with open_file(file, reading) as recording:
        show_profile(recording, options, report, as_json, force)


def show_profile(
    recording: "Recording", options: "ProfileOptions | None", report: Path | None, as_json: bool, force: bool
) -> None:
    from ...reports.power.profile_sheet import profile_sheet
    from ..shared import output
    from ..shared.reading import profile_of

    result = profile_of(recording, options)
    if report:
        output.write_report(profile_sheet(result, recording), report, force)
    output.show_sheet(profile_sheet(result, recording, plain=output.is_narrow()), as_json)
