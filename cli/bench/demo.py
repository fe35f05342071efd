from pathlib import Path
from typing import Annotated

import typer

from ..shared.options import Force


def demo(
    headless: Annotated[bool, typer.Option("--headless", help="Record and profile without the window.")] = False,
    folder: Annotated[Path | None, typer.Option("-o", "--output", metavar="DIR", help="Where the files go.")] = None,
    force: Force = False,
) -> None:
    """Try harvestbench on a simulated bench."""
    from ...gui.system import has_display
    from ..shared.output import tell

    if headless or not has_display():
        if not headless:
            tell("There is no display, so the demo runs without the window.")
        _run_headless(folder, force)
    else:
        from ...protocols.procedures.demo import demo_bench
        from .window import open_window

        open_window(bench=demo_bench(), folder=folder)


def _run_headless(folder: Path | None, force: bool) -> None:
    from ...analysis.effort import compare_sessions, measure_intensity, measure_workload
    from ...daq import Recording
    from ...daq.files import check_output, make_folder, unused_path, write_text
    from ...protocols.procedures.demo import BENCH_FILE, record_demo
    from ...reports.sheets.effort import intensity_sheet, workload_sheet
    from ..power.profile import show_profile
    from ..recordings.info import print_recording
    from ..shared.output import say, show_sheet

    folder = make_folder(folder or unused_path(Path("harvestbench-demo")))
    session, report, bench = (folder / name for name in ("session.h5", "profile.html", "bench.toml"))
    for path in (session, report, bench):
        check_output(path, force=force)
    write_text(bench, BENCH_FILE.read_text(encoding="utf-8"), force=force)
    record_demo(session, force=force)
    with Recording(session) as recording:
        print_recording(recording)
        say()
        show_profile(recording, None, report, as_json=False, force=force)
        workload = compare_sessions([measure_workload(recording)])
        for sheet in (intensity_sheet(measure_intensity([recording])), workload_sheet(workload)):
            say()
            show_sheet(sheet, as_json=False, report=None, force=force)
    say(f"The recording, the report and the bench file are in {folder}", apart=True)
