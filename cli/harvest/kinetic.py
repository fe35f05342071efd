from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..shared.options import File, Force, Json, Report, import_options, takes, text

if TYPE_CHECKING:
    from ...daq import ImportOptions


@takes(reading=import_options)
def kinetic(
    file: File,
    reading: "ImportOptions",
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="OUT.h5", help="Keep its signals.")] = None,
    limit: Annotated[str, typer.Option(metavar="stop|clip", help="An end stop, or the paper's clipping.")] = "stop",
    mass: Annotated[float, typer.Option(metavar="KG")] = 1e-3,
    spring: Annotated[float, typer.Option(metavar="N/M")] = 0.17,
    damping: Annotated[float, typer.Option(metavar="KG/S")] = 5e-4,
    travel: Annotated[float, typer.Option(metavar="M")] = 0.01,
    channel: Annotated[str | None, text("--channel", "The three axes, if there are more.", "X,Y,Z")] = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Simulate a harvester's power, piezo and capacitor from an accelerometer's recording."""
    from ...analysis.harvest import Kinetic, simulate_harvester
    from ...daq import Recording
    from ...daq.scratch import temporary_folder
    from ...reports.sheets.harvest import kinetic_sheet
    from ..shared.output import check_outputs, progress_bar, show_sheet
    from ..shared.reading import open_file

    check_outputs([output, report], [file], force)
    model = Kinetic(mass_kg=mass, spring_n_m=spring, damping_kg_s=damping, travel_m=travel, limit=limit)
    with temporary_folder() as scratch:
        output = output or Path(scratch, "harvester.h5")
        with open_file(file, reading) as motion, progress_bar("Simulating") as progress:
            simulate_harvester(motion, output, model, axes=channel, force=force, progress=progress)
        with Recording(output) as recording:
            show_sheet(kinetic_sheet(recording), as_json, report, force)
