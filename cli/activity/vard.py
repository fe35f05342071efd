from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ..shared.options import Files, Firmware, Force, Json, Report, Shunt, Supply, import_options, quantity, takes, text
from .recipe_options import Merge

if TYPE_CHECKING:
    from ...daq import ImportOptions


@takes(reading=import_options)
def vard(
    files: Files,
    reading: "ImportOptions",
    train: Annotated[Path | None, text("--train", "Labelled recordings; by default, FILE itself.", "FOLDER")] = None,
    dynamic: Annotated[str | None, text("--dynamic", "100:128,50:128,50:256,50:512 by default.", "HZ:N,…")] = None,
    static: Annotated[str | None, text("--static", "100:512,100:256,100:128 by default.", "HZ:N,…")] = None,
    still: Annotated[str | None, text("--still", "The static activities, if their names do not tell.", "A,B")] = None,
    channel: Annotated[str | None, text("--channel", "The three axes, if there are others.", "X,Y,Z")] = None,
    merge: Merge = None,
    firmware: Firmware = None,
    supply: Supply = None,
    shunt: Shunt = None,
    sample_cost: Annotated[float | None, quantity("--sample-cost", "J", "Of a sample of all axes.")] = None,
    window_cost: Annotated[float | None, quantity("--window-cost", "J", "Of classifying a window; 0.")] = None,
    sleep_power: Annotated[float | None, quantity("--sleep-power", "W", "Spent all the time.")] = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Run VARD's schedule of rates, windows and sleeps over labelled acceleration, beside a fixed setting."""
    from dataclasses import replace

    from ...analysis.activity import Recipe, Tables, try_vard
    from ...analysis.labels.activity_sets import merges
    from ...daq.recordings import each_recording, files_in
    from ...daq.text import listed
    from ...protocols.budgets.firmware import vard_costs
    from ...reports.sheets.vard import vard_sheet
    from ..shared.output import check_outputs, progress_bar, show_sheet
    from ..shared.reading import firmware_profile

    check_outputs([report], [*files_in([*files, train] if train else files), firmware], force)
    tables, profile = Tables.parse(dynamic, static), firmware_profile(firmware, supply, shunt)
    costs, basis = vard_costs(profile, sample_j=sample_cost, window_j=window_cost, sleep_w=sleep_power)
    with progress_bar("Running") as progress:
        trial = try_vard(
            each_recording(files, reading),
            each_recording([train] if train else files, reading),
            Recipe(channel=channel, merge=merges(merge or [])),
            tables=tables,
            costs=costs,
            static=listed(still),
            progress=progress,
        )
    trial = replace(trial, simulated=trial.simulated or bool(profile and profile.simulated))
    show_sheet(vard_sheet(trial, basis), as_json, report, force)
