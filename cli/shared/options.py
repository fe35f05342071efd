"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from ...analysis.power.options import ProfileOptions
    from ...daq.formats.options import ImportOptions


def quantity(flag: str, unit: str, help: str, metavar: str = "") -> Any:
    """An option that takes `10ohm` or a bare SI number."""

    def parse(text: str | float) -> float:
        from ...daq.errors import InputError
        from ...daq.units import parse_quantity

        try:
            return parse_quantity(text, unit)
        except InputError as error:
            raise InputError(f"{flag}: {error.cause}", error.remedy) from None

    return typer.Option(
        flag,
        parser=parse,
        metavar=metavar or {"s": "TIME", "": "X"}.get(unit, unit.upper()),
        help=help,
        show_default=False,
    )


def text(flag: str, help: str, metavar: str = "TEXT") -> Any:
    return typer.Option(flag, metavar=metavar, help=help, show_default=False)


File = Annotated[Path, typer.Argument(metavar="FILE", help="A recording, or any importable file.", show_default=False)]
Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings, importable files, or folders.")]
BenchFile = Annotated[Path, typer.Argument(metavar="BENCH.toml", help="The bench file.", show_default=False)]
Output = Annotated[Path, typer.Option("-o", "--output", metavar="OUT", help="The file to write.", show_default=False)]
Report = Annotated[Path | None, text("--report", "Also write an HTML report.", "OUT.html")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that exist.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI units.")]
Start = Annotated[float | None, quantity("--from", "s", "Start here, on the file's own time axis.")]
End = Annotated[float | None, quantity("--to", "s", "End here.")]
Channel = Annotated[str | None, text("--channel", "The channel, if several could be meant.", "NAME")]
Firmware = Annotated[Path | None, text("--firmware", "A trace of its current; without one, the SensorTag.", "FILE")]
Supply = Annotated[float | None, quantity("--supply", "V", "The supply voltage, for power and energy.")]
Shunt = Annotated[float | None, quantity("--shunt", "ohm", "The shunt that a voltage was taken across.")]
Age = Annotated[float | None, typer.Option(min=1, max=120, metavar="YEARS", help="The subject's age, for workload.")]
Seed = Annotated[int, typer.Option(min=0, help="Seeds the simulator's noise.")]


def import_options(
    unit: Annotated[str | None, text("--unit", "The values' unit, if the file does not say.", "UNIT")] = None,
    rate: Annotated[float | None, quantity("--rate", "Hz", "The sample rate, if the file does not say.")] = None,
    column: Annotated[list[str] | None, text("--column", "Take only this column; may be repeated.", "NAME|N")] = None,
    time_column: Annotated[str | None, text("--time-column", "The column of times, or none.", "NAME|N")] = None,
    time_unit: Annotated[str | None, text("--time-unit", "s, ms, us or ns, if the file does not say.", "UNIT")] = None,
    scale: Annotated[float | None, quantity("--scale", "", "Multiply the values, as for ADC counts.")] = None,
    offset: Annotated[float | None, quantity("--offset", "", "Add this after scaling, in --unit.")] = None,
    decimal: Annotated[str | None, text("--decimal", "The decimal mark, if it is in doubt.", ".|,")] = None,
    date_order: Annotated[str | None, text("--date-order", "The order in dates, if in doubt.", "dmy|mdy")] = None,
    encoding: Annotated[str | None, text("--encoding", "The text's encoding, if it is misread.", "NAME")] = None,
    sheet: Annotated[str | None, text("--sheet", "The sheet of a workbook.", "NAME|N")] = None,
) -> "ImportOptions":
    from ...daq.formats.options import ImportOptions

    return ImportOptions(
        unit=unit,
        rate_hz=rate,
        columns=tuple(column or ()),
        time_column=time_column,
        time_unit=time_unit,
        scale=1.0 if scale is None else scale,
        offset=offset or 0.0,
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
        sheet=sheet,
    )


def profile_options(
    channel: Channel = None,
    shunt: Shunt = None,
    supply: Supply = None,
    start: Start = None,
    end: End = None,
    shunt_tolerance: Annotated[
        float | None, quantity("--shunt-tolerance", "", "Such as 5%; the default is 1%.")
    ] = None,
    threshold: Annotated[float | None, quantity("--threshold", "A", "The least rise that is an event.")] = None,
    pin: Annotated[str | None, text("--pin", "A logic channel that is high during events.", "NAME")] = None,
    marks: Annotated[bool, typer.Option("--marks", help="Name events after the recording's marks.")] = False,
    rename: Annotated[list[str] | None, text("--rename", "Rename a kind; may be repeated.", "OLD=NEW")] = None,
    radio: Annotated[str | None, text("--radio", "The device's radio, if you know it.", "ble|none")] = None,
    gain: Annotated[float | None, quantity("--gain", "V/A", 'That of a sense amplifier, such as "100 V/A".')] = None,
    supply_channel: Annotated[str | None, text("--supply-channel", "The supply's voltage channel.", "NAME")] = None,
) -> "ProfileOptions":
    from ...analysis.power.options import ProfileOptions

    return ProfileOptions(
        channel=channel,
        shunt_ohm=shunt,
        supply_v=supply,
        start_s=start,
        end_s=end,
        shunt_tolerance=0.01 if shunt_tolerance is None else shunt_tolerance,
        threshold_a=threshold,
        pin=pin,
        marks=marks,
        rename=pairs("--rename", rename, "sample=adc"),
        radio=radio and radio.strip().lower(),
        gain_v_a=gain,
        supply_channel=supply_channel,
    )


def pairs(flag: str, given: list[str] | None, example: str) -> dict[str, str]:
    from ...daq.errors import InputError

    if odd := [each for each in given or [] if "=" not in each]:
        raise InputError(f"{flag} {odd[0]!r} has no equals sign.", f"Write it as {flag} {example}.")
    found: dict[str, str] = {}
    for key, _, value in (map(str.strip, each.partition("=")) for each in given or []):
        if found.setdefault(key, value) != value:
            raise InputError(f"{flag} gives {key!r} both {found[key]!r} and {value!r}.", "Keep one of them.")
    return found


def takes(**groups: Callable[..., Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command the options of each group, and passes it what the group builds from them."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        members = {name: inspect.signature(build).parameters for name, build in groups.items()}

        @functools.wraps(command)
        def expanded(**given: Any) -> None:
            built = {name: groups[name](**{key: given.pop(key) for key in keys}) for name, keys in members.items()}
            command(**given, **built)

        own = [each for each in inspect.signature(command).parameters.values() if each.name not in groups]
        everything = [*own, *(each for parameters in members.values() for each in parameters.values())]
        expanded.__signature__ = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in everything])  # pyright: ignore
        expanded.__annotations__ = {each.name: each.annotation for each in everything}
        return expanded

    return decorate
