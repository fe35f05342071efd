import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import (
    Channel,
    End,
    File,
    Files,
    Firmware,
    Force,
    Json,
    Report,
    Shunt,
    Start,
    Supply,
    import_options,
    pairs,
    quantity,
    takes,
    text,
)

if TYPE_CHECKING:
    from ..analysis.harvest import HarvestOptions
    from ..daq import ImportOptions

app = typer.Typer(
    help="What a harvester earns, and whether that is enough.", no_args_is_help=True, rich_markup_mode=None
)
_Capacitance = quantity("--capacitance", "F", "The capacitor, such as 470uF.")


def harvest_options(
    capacitance: Annotated[float | None, _Capacitance] = None,
    leak: Annotated[float | None, quantity("--leak", "ohm", "Its leakage, to count that as harvested too.")] = None,
    load: Annotated[float | None, quantity("--load", "ohm", "The load that an AC voltage drives.")] = None,
    charger: Annotated[bool, typer.Option("--charger", help="The voltage is that of the energy logger's ADC.")] = False,
    charger_drop: Annotated[float | None, quantity("--charger-drop", "V", "Before its ADC; 1 V.")] = None,
    charger_diode: Annotated[float | None, quantity("--charger-diode", "V", "Its diode's drop; 0.35 V.")] = None,
    charger_held: Annotated[float | None, quantity("--charger-held", "V", "What its charger holds; 3.75 V.")] = None,
    charger_resistor: Annotated[float | None, quantity("--charger-resistor", "ohm", "Its resistor; 10 kohm.")] = None,
    cycle: Annotated[float | None, quantity("--cycle", "J", "What a working cycle costs; 47.9 uJ.")] = None,
    channel: Channel = None,
    start: Start = None,
    end: End = None,
) -> "HarvestOptions":
    from ..analysis.harvest import Charger, HarvestOptions

    parts = {"adc_drop_v": charger_drop, "diode_v": charger_diode, "held_v": charger_held, "ohm": charger_resistor}
    given = {key: value for key, value in parts.items() if value is not None}
    return HarvestOptions(
        capacitance_f=capacitance,
        leak_ohm=leak,
        load_ohm=load,
        charger=Charger(**given) if charger or given else None,
        cycle_j=HarvestOptions.cycle_j if cycle is None else cycle,
        channel=channel,
        start_s=start,
        end_s=end,
    )


@app.command()
@takes(options=harvest_options, reading=import_options)
def energy(
    files: Files,
    options: "HarvestOptions",
    reading: "ImportOptions",
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Energy and mean power by label, subject and session."""
    from ..analysis.harvest import measure_harvest
    from ..daq.recordings import each_recording
    from ..protocols.sheets.harvest import energy_sheet
    from .output import check_outputs, progress_bar, show_sheet

    check_outputs([report], files, force)
    with progress_bar("Reading") as progress:
        harvest = measure_harvest(each_recording(files, reading, progress), options)
    show_sheet(energy_sheet(harvest), as_json, report, force)


@app.command()
@takes(reading=import_options)
def leakage(
    file: File,
    capacitance: Annotated[float, _Capacitance],
    reading: "ImportOptions",
    channel: Channel = None,
    start: Start = None,
    end: End = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """What a capacitor loses when it is left alone."""
    from ..analysis.harvest import measure_leakage
    from ..protocols.sheets.harvest import leakage_sheet
    from .output import check_outputs, show_sheet
    from .reading import open_file

    check_outputs([report], [file], force)
    with open_file(file, reading) as recording:
        leak = measure_leakage(recording, capacitance, channel=channel, start_s=start, end_s=end)
        show_sheet(leakage_sheet(leak, recording, channel), as_json, report, force)


@app.command()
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
    from ..analysis.harvest import check_design, check_linearity
    from ..daq import InputError
    from ..protocols.sheets.harvest import linearity_sheet
    from .output import check_outputs, show_sheet
    from .reading import open_file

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


@app.command()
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
    import tempfile

    from ..analysis.harvest import Kinetic, simulate_harvester
    from ..daq import Recording
    from ..protocols.sheets.harvest import kinetic_sheet
    from .output import check_outputs, progress_bar, show_sheet
    from .reading import open_file

    check_outputs([output, report], [file], force)
    model = Kinetic(mass_kg=mass, spring_n_m=spring, damping_kg_s=damping, travel_m=travel, limit=limit)
    with tempfile.TemporaryDirectory(prefix="harvestbench-") as scratch:
        output = output or Path(scratch, "harvester.h5")
        with open_file(file, reading) as motion, progress_bar("Simulating") as progress:
            simulate_harvester(motion, output, model, axes=channel, force=force, progress=progress)
        with Recording(output) as recording:
            show_sheet(kinetic_sheet(recording), as_json, report, force)


@app.command()
@takes(options=harvest_options, reading=import_options)
def balance(
    options: "HarvestOptions",
    reading: "ImportOptions",
    files: Annotated[list[Path] | None, typer.Argument(metavar="FILE...", help="Recordings of the harvester.")] = None,
    harvest: Annotated[
        list[str] | None, text("--harvest", "Or typed, as walking=50uW; may be repeated.", "NAME=W")
    ] = None,
    published: Annotated[bool, typer.Option("--published", help="Or the PerCom paper's harvests.")] = False,
    activities: Annotated[str | None, text("--activities", "Only these, or set1 to set14.", "A,B")] = None,
    firmware: Firmware = None,
    supply: Supply = None,
    shunt: Shunt = None,
    per_hz: Annotated[float | None, quantity("--per-hz", "W", "In place of firmware, a sensor's cost per Hz.")] = None,
    sample_rate: Annotated[float | None, quantity("--sample-rate", "Hz", "How often the firmware samples.")] = None,
    interval: Annotated[float | None, quantity("--interval", "s", "The time between reports.")] = None,
    reading_bytes: Annotated[int | None, typer.Option(min=0, metavar="BYTES", help="Sent for each sample.")] = None,
    efficiency: Annotated[float | None, quantity("--efficiency", "", "What reaches the device; 100%.")] = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Whether the harvest sustains the firmware, in which activities, and at what highest rates."""
    from ..analysis.harvest import measure_harvest
    from ..analysis.harvest.balance import PUBLISHED_W, balance_energy, sensor_alone
    from ..daq import InputError
    from ..daq.recordings import each_recording
    from ..daq.text import listed
    from ..daq.units import format_quantity, parse_quantity
    from ..protocols.sheets.harvest import balance_sheet
    from .output import check_outputs, progress_bar, show_sheet
    from .reading import firmware_model

    check_outputs([report], [*(files or []), firmware], force)
    if firmware and per_hz is not None:
        raise InputError("--firmware and --per-hz both say what is spent.", "Give one of them.")
    model, basis, simulated = firmware_model(firmware, supply, shunt)
    if per_hz is not None:
        model, basis = sensor_alone(per_hz), f"A sensor that takes {format_quantity(per_hz, 'W')} for each Hz"
    with progress_bar("Reading") as progress:
        measured = measure_harvest(each_recording(files, reading, progress), options) if files else None
    watts = (PUBLISHED_W if published else {}) | (measured.power_by_activity if measured else {})
    watts |= {name: parse_quantity(value, "W") for name, value in pairs("--harvest", harvest, "walking=50uW").items()}
    result = balance_energy(
        watts,
        model if reading_bytes is None else replace(model, reading_bytes=reading_bytes),
        activities=listed(activities),
        sample_rate_hz=sample_rate,
        interval_s=interval,
        efficiency=1.0 if efficiency is None else efficiency,
        simulated=simulated or bool(measured and measured.simulated),
        warnings=measured.warnings if measured else (),
    )
    show_sheet(balance_sheet(result, basis), as_json, report, force)
