from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..shared.options import Channel, Files, Force, Json, Report, import_options, quantity, takes, text

if TYPE_CHECKING:
    from ...daq import ImportOptions


@takes(reading=import_options)
def intensity(
    files: Files,
    reading: "ImportOptions",
    thresholds: Annotated[str | None, text("--thresholds", "In m/s²; the bench's, or 2,4,8.", "A,B,C")] = None,
    calibrate: Annotated[Path | None, text("--calibrate", "Fit the thresholds to these labels.", "PATH")] = None,
    level: Annotated[list[str] | None, text("--level", "Such as inactive=sit,stand; may be repeated.", "L=A,B")] = None,
    channel: Annotated[str | None, text("--channel", "The three axes, if there are others.", "X,Y,Z")] = None,
    gravity_free: Annotated[bool, typer.Option("--gravity-free", help="The sensor has taken gravity out.")] = False,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Score acceleration, and count the time at each of four levels."""
    from ...analysis.effort import calibrate_intensity, measure_intensity
    from ...analysis.effort.intensity import parse_thresholds
    from ...analysis.labels.activity_sets import merges
    from ...daq import InputError
    from ...daq.recordings import each_recording, files_in
    from ...reports.sheets.effort import intensity_sheet
    from ..shared.output import check_outputs, progress_bar, show_sheet

    check_outputs([report], files_in([*files, calibrate] if calibrate else files), force)
    if thresholds and (calibrate or level):
        raise InputError("Thresholds are either given or calibrated.", "Leave out --thresholds.")
    fitted, how = None, {"channel": channel, "gravity_free": gravity_free}
    with progress_bar("Scoring") as progress:
        if calibrate or level:
            labelled = each_recording([calibrate] if calibrate else files, reading, progress)
            fitted = calibrate_intensity(labelled, merges(level or [], "inactive=sitting,standing"), **how)
        limits = fitted.values if fitted else parse_thresholds(thresholds)
        result = measure_intensity(each_recording(files, reading, progress), limits, **how)
    show_sheet(intensity_sheet(result, fitted), as_json, report, force)


@takes(reading=import_options)
def workload(
    files: Files,
    reading: "ImportOptions",
    age: Annotated[str | None, text("--age", "In years; or by subject, as S1=30,S2=41.", "YEARS")] = None,
    resting_rate: Annotated[str | None, text("--resting-rate", "If not from a rest; also by subject.", "BPM")] = None,
    rest: Annotated[str | None, text("--rest", "The labels of rest, if their names do not tell.", "A,B")] = None,
    printed: Annotated[bool, typer.Option("--printed", help="Take 220 − age for HR max, and not the peak.")] = False,
    model_file: Annotated[Path | None, text("--model", "Go by what this model recognises.", "MODEL")] = None,
    heart_rate: Annotated[Path | None, text("--heart-rate", "Another file that has the heart rate.", "FILE")] = None,
    heart_rate_start: Annotated[
        float | None, quantity("--heart-rate-start", "s", "When that file's time is 0, if its clock does not say.")
    ] = None,
    channel: Channel = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Rate each activity by Frimat's indicators of heart rate; with several sessions, also trends and subjects."""
    from contextlib import nullcontext

    from ...analysis.effort.workload import WorkloadOptions, parse_by_subject
    from ...daq import InputError
    from ...daq.recordings import each_recording, files_in
    from ...daq.text import listed
    from ...protocols.procedures.workload import study_workload
    from ...reports.sheets.effort import workload_sheet
    from ..shared.output import check_outputs, progress_bar, show_sheet
    from ..shared.reading import load_model, open_file

    check_outputs([report], [*(paths := files_in(files)), model_file, heart_rate], force)
    if heart_rate_start is not None and not (heart_rate and len(paths) == 1):
        raise InputError("--heart-rate-start places one file in one other.", "Give one FILE, and --heart-rate.")
    options = WorkloadOptions(
        age=parse_by_subject(age),
        resting_bpm=parse_by_subject(resting_rate),
        rest=listed(rest),
        printed=printed,
        channel=channel,
    )
    model, own = model_file and load_model(model_file), None if heart_rate else reading
    with open_file(heart_rate, reading) if heart_rate else nullcontext() as heart, progress_bar("Rating") as progress:
        study = study_workload(lambda: each_recording(files, own, progress), options, model, heart, heart_rate_start)
    show_sheet(workload_sheet(study), as_json, report, force)
