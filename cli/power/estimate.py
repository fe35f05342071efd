from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..shared.options import Json, import_options, pairs, profile_options, quantity, takes, text

if TYPE_CHECKING:
    from ...analysis.power import ProfileOptions
    from ...daq import ImportOptions

_STATES = ("sample", "setup", "transmit", "listen", "transition", "post")


@takes(options=profile_options, reading=import_options)
def estimate(
    options: "ProfileOptions",
    reading: "ImportOptions",
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A trace; without one, the SensorTag.")] = None,
    sample_rate: Annotated[float | None, quantity("--sample-rate", "Hz", "How often the firmware samples.")] = None,
    interval: Annotated[float | None, quantity("--interval", "s", "The time between reports.")] = None,
    payload: Annotated[int | None, typer.Option(min=0, metavar="BYTES", help="Added to each report.")] = None,
    reading_bytes: Annotated[int | None, typer.Option(min=0, metavar="BYTES", help="Or added for each sample.")] = None,
    battery: Annotated[float | None, quantity("--battery", "C", "Its capacity, such as 225mAh.", "CHARGE")] = None,
    harvest: Annotated[float | None, quantity("--harvest", "W", "The mean harvested power.")] = None,
    state: Annotated[list[str] | None, text("--state", "Such as sleep=6uW or sample=0.6ms,480uW.", "NAME=…")] = None,
    as_json: Json = False,
) -> None:
    """Predict mean power and battery life at another sampling rate, payload or interval."""
    from ...protocols.budgets.firmware import firmware_of
    from ...reports.power.estimate_sheet import estimate_sheet
    from ..shared import output
    from ..shared.reading import profile_file

    model, basis, simulated = firmware_of(file and profile_file(file, reading, options))
    model = replace(model, supply_v=options.supply_v or model.supply_v)
    changes = _typed_states(state) | ({} if reading_bytes is None else {"reading_bytes": reading_bytes})
    basis += f", with typed {', '.join(pairs('--state', state, ''))}" * bool(state)
    result = replace(model, **changes).estimate(
        sample_rate_hz=sample_rate, interval_s=interval, payload_bytes=payload, battery_c=battery, harvest_w=harvest
    )
    output.show_sheet(estimate_sheet(result, basis, simulated), as_json)


def _typed_states(given: list[str] | None) -> dict[str, Any]:
    from ...analysis.power import State
    from ...daq import InputError
    from ...daq.units import parse_quantity

    states: dict[str, Any] = {}
    for name, value in pairs("--state", given, "sample=0.6ms,480uW").items():
        *time, power = value.split(",")
        if name == "sleep" and not time:
            states["sleep_w"] = parse_quantity(power, "W")
        elif name in _STATES and len(time) == 1:
            states[name] = State(parse_quantity(time[0], "s"), parse_quantity(power, "W"))
        else:
            raise InputError(
                f"--state {name}={value} is not understood.",
                f"Give sleep=POWER, or one of {', '.join(_STATES)} as NAME=TIME,POWER.",
            )
        if "-" in (part.strip()[:1] for part in (*time, power)):
            raise InputError(f"--state {name}={value} is negative.", "Give values above zero.")
    return states
