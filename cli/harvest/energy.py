from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..shared.options import (
    Channel,
    End,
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
    from ...analysis.harvest import HarvestOptions
    from ...daq import ImportOptions

Load = Annotated[float | None, quantity("--load", "ohm", "The load that an AC voltage drives.")]
KeepOffset = Annotated[bool, typer.Option("--keep-offset", help="Count an AC voltage's offset as real DC.")]


def harvest_options(
    capacitance: Annotated[float | None, quantity("--capacitance", "F", "The capacitor, such as 470uF.")] = None,
    leak: Annotated[float | None, quantity("--leak", "ohm", "Its leakage, to count that as harvested too.")] = None,
    load: Load = None,
    keep_offset: KeepOffset = False,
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
    from ...analysis.harvest import Charger, HarvestOptions

    parts = {"adc_drop_v": charger_drop, "diode_v": charger_diode, "held_v": charger_held, "ohm": charger_resistor}
    given = {key: value for key, value in parts.items() if value is not None}
    return HarvestOptions(
        capacitance_f=capacitance,
        leak_ohm=leak,
        load_ohm=load,
        keep_offset=keep_offset,
        charger=Charger(**given) if charger or given else None,
        cycle_j=HarvestOptions.cycle_j if cycle is None else cycle,
        channel=channel,
        start_s=start,
        end_s=end,
    )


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
    from ...analysis.harvest import measure_harvest
    from ...daq.recordings import each_recording
    from ...reports.sheets.harvest import energy_sheet
    from ..shared.output import check_outputs, progress_bar, show_sheet

    check_outputs([report], files, force)
    with progress_bar("Reading") as progress:
        harvest = measure_harvest(each_recording(files, reading, progress), options)
    show_sheet(energy_sheet(harvest), as_json, report, force)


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
    gain: Annotated[
        float | None, quantity("--gain", "V/A", "That of its sense amplifier, in place of a shunt.")
    ] = None,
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
    from ...analysis.harvest import measure_harvest
    from ...analysis.harvest.balance import PUBLISHED_W, balance_energy, sensor_alone
    from ...daq import InputError
    from ...daq.recordings import each_recording
    from ...daq.text import listed
    from ...daq.units import format_quantity, parse_quantity
    from ...reports.sheets.harvest import balance_sheet
    from ..shared.output import check_outputs, progress_bar, show_sheet
    from ..shared.reading import firmware_model

    check_outputs([report], [*(files or []), firmware], force)
    if firmware and per_hz is not None:
        raise InputError("--firmware and --per-hz both say what is spent.", "Give one of them.")
    model, basis, simulated = firmware_model(firmware, supply, shunt, gain)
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
