import inspect
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..shared.options import Force, Json, Report, import_options, pairs, profile_options, quantity, takes, text
from .energy import harvest_options

if TYPE_CHECKING:
    from ...analysis.harvest import HarvestOptions, Storage
    from ...analysis.harvest.uptime.shape import Shape
    from ...analysis.power import Profile, ProfileOptions
    from ...daq import ImportOptions

# The settings that both the recordings and the firmware's trace have, with the flags that are the trace's alone.
_FOR_FIRMWARE = {
    "channel": "--firmware-channel",
    "start_s": "--firmware-from",
    "end_s": "--firmware-to",
    "unit": "--firmware-unit",
    "rate_hz": "--firmware-rate",
}


def _adapted(group: Callable[..., Any], prefix: str, **changes: Any) -> Callable[..., Any]:
    """A group of options under other flags, so that it can stand beside one that has the same. None leaves one out."""

    def build(**given: Any) -> Any:
        return group(**{name.removeprefix(prefix): value for name, value in given.items()})

    build.__signature__ = inspect.Signature(  # pyright: ignore
        [
            each.replace(name=prefix + name, annotation=changes.get(name, each.annotation))
            for name, each in inspect.signature(group).parameters.items()
            if changes.get(name, each) is not None
        ]
    )
    return build


_recorded_options = _adapted(
    harvest_options,
    "recorded_",
    capacitance=Annotated[float | None, quantity("--recorded-capacitance", "F", "The recorded capacitor, if another.")],
    leak=Annotated[float | None, quantity("--recorded-leak", "ohm", "Its leakage, to count that back.")],
    cycle=None,
)
_firmware_options = _adapted(
    profile_options,
    "firmware_",
    channel=Annotated[str | None, text("--firmware-channel", "The channel of the firmware's trace.", "NAME")],
    start=Annotated[float | None, quantity("--firmware-from", "s", "Start the firmware's trace here.")],
    end=Annotated[float | None, quantity("--firmware-to", "s", "End it here.")],
)


def _storage(
    capacitance: Annotated[float, quantity("--capacitance", "F", "The planned capacitor, such as 470uF.")],
    start_v: Annotated[float, quantity("--start", "V", "Its voltage at first.")],
    off: Annotated[float, quantity("--off", "V", "Where the device stops.")],
    on: Annotated[float | None, quantity("--on", "V", "Where it restarts; by default, at --start.")] = None,
    rating: Annotated[float | None, quantity("--rating", "V", "Beyond this, harvest is spilt; no limit.")] = None,
    leak: Annotated[float | None, quantity("--leak", "ohm", "The capacitor's leakage, such as 5.6Mohm; none.")] = None,
    efficiency: Annotated[float | None, quantity("--efficiency", "", "That of the converter; 100%.")] = None,
    boot: Annotated[float | None, quantity("--boot", "J", "What a boot costs; nothing.")] = None,
) -> "Storage":
    from ...analysis.harvest import Storage

    return Storage(
        capacitance_f=capacitance,
        start_v=start_v,
        off_v=off,
        on_v=on,
        rating_v=rating,
        leak_ohm=leak,
        efficiency=1.0 if efficiency is None else efficiency,
        boot_j=boot,
    )


@takes(storage=_storage, recorded=_recorded_options, profiling=_firmware_options, reading=import_options)
def uptime(
    storage: "Storage",
    recorded: "HarvestOptions",
    profiling: "ProfileOptions",
    reading: "ImportOptions",
    files: Annotated[list[Path] | None, typer.Argument(metavar="FILE...", help="Recordings of the harvester.")] = None,
    harvest: Annotated[
        list[str] | None, text("--harvest", "Or a constant; for a --day, each as walk=50uW.", "[NAME=]W")
    ] = None,
    day: Annotated[str | None, text("--day", 'Activities in turn, such as "walk 20 min, sit 2 h".')] = None,
    spend: Annotated[float | None, quantity("--spend", "W", "What the device spends, as a constant.")] = None,
    interval: Annotated[float | None, quantity("--interval", "s", "With --spend, the time between reports.")] = None,
    firmware: Annotated[Path | None, text("--firmware", "Or a trace of its current.", "FILE")] = None,
    duration: Annotated[
        float | None, quantity("--duration", "s", "By default the day's or the recordings', or else 24 h.")
    ] = None,
    trace_unit: Annotated[str | None, text("--firmware-unit", "As --unit, for the firmware's trace.", "UNIT")] = None,
    trace_rate: Annotated[float | None, quantity("--firmware-rate", "Hz", "As --rate, for that trace.")] = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Whether the device stays alive on its capacitor, and the least capacitance with which it does."""
    from ...analysis.harvest import HarvestOptions, simulate_uptime
    from ...analysis.power import ProfileOptions
    from ...daq import ImportOptions, InputError
    from ...daq.recordings import each_recording
    from ...reports.sheets.uptime import uptime_headline, uptime_sheet
    from ..shared.output import check_outputs, progress_bar, show_sheet

    if bool(files) == bool(harvest):
        raise InputError("One thing must say what is harvested.", "Give either recordings or --harvest, such as 50uW.")
    if (spend is None) == (firmware is None):
        raise InputError("One thing must say what is spent.", "Give either --spend, such as 30uW, or --firmware.")
    check_outputs([report], [*(files or []), firmware], force)
    trace_reading = ImportOptions(unit=trace_unit, rate_hz=trace_rate)
    if firmware and not files:  # the one file takes the plain flags too
        profiling, recorded = _handed_over(recorded, profiling)
        trace_reading, reading = _handed_over(reading, trace_reading)
    if not files and (recorded, reading) != (HarvestOptions(), ImportOptions()):
        raise InputError("An option describes a recording of the harvester, but there is none.", "Leave it out.")
    if not firmware and (profiling, trace_reading) != (ProfileOptions(), ImportOptions()):
        raise InputError("An option describes a firmware's trace, but there is none.", "Leave it out.")
    flags = _FOR_FIRMWARE if files else {}
    spent, shape = _profile(firmware, trace_reading, profiling, flags) if firmware else (spend or 0.0, None)
    with progress_bar("Simulating") as progress:
        result = simulate_uptime(
            each_recording(files, reading, progress) if files else _typed(harvest or []),
            spent,
            storage,
            options=recorded,
            trace=shape,
            day=day,
            duration_s=duration,
            interval_s=interval,
            progress=progress,
        )
    show_sheet(replace(uptime_sheet(result), verdict=uptime_headline(result)), as_json, report, force)


def _handed_over(giver: Any, taker: Any) -> tuple[Any, Any]:
    """The taker with the settings that both have, and the giver without them. One that is set in both stays."""
    unset = type(giver)()
    shared = {each.name for each in fields(giver)} & {each.name for each in fields(taker)}
    moved = [name for name in shared if getattr(taker, name) == getattr(unset, name)]
    return (
        replace(taker, **{name: getattr(giver, name) for name in moved}),
        replace(giver, **{name: getattr(unset, name) for name in moved}),
    )


def _profile(
    path: Path, reading: "ImportOptions", options: "ProfileOptions", flags: dict[str, str]
) -> "tuple[Profile, Shape | None]":
    from ...analysis.harvest.uptime.shape import Shape
    from ...daq.errors import InputError, worded
    from ..shared.reading import open_file, profile_of

    try:
        with open_file(path, reading) as recording:
            profile = profile_of(recording, options)
            return profile, Shape.of(recording, profile)
    except InputError as error:
        raise InputError(worded(error.cause, flags), worded(error.remedy, flags)) from error


def _typed(harvest: list[str]) -> float | dict[str, float]:
    from ...daq import InputError
    from ...daq.units import parse_quantity

    if not any("=" in each for each in harvest):
        if len(harvest) > 1:
            raise InputError("--harvest is given more than once.", "Give one, or name each, as in walk=50uW.")
        return parse_quantity(harvest[0], "W")
    return {name: parse_quantity(value, "W") for name, value in pairs("--harvest", harvest, "walk=50uW").items()}
