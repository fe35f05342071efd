import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from ..shared.options import File, Force, Json, Output, Seed, import_options, quantity, takes, text

if TYPE_CHECKING:
    from ...daq import ImportOptions


@takes(reading=import_options)
def replay(
    file: File,
    model: Annotated[str, text("--as", "One of the models below.", "MODEL")],
    output: Output,
    reading: "ImportOptions",
    speed: Annotated[float | None, quantity("--speed", "", "1 is real time; by default, as fast as it can.")] = None,
    seed: Seed = 0,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Play a file through a simulated instrument and its real driver."""
    from ... import protocols
    from ...daq.files import check_output
    from ...reports import tables
    from ..shared import output as out
    from ..shared.reading import open_file

    check_output(output, force=force, source=file)
    with open_file(file, reading) as source, out.progress_bar("Replaying") as progress:
        pace = math.inf if speed is None else speed
        changes = protocols.replay(source, model, output, speed=pace, seed=seed, force=force, progress=progress)
    if as_json:
        out.print_json(
            {"output": str(output), "model": model, "simulated": True, "channels": list(map(asdict, changes))}
        )
    else:
        out.say(tables.titled(f"Wrote {output}", simulated=True))
        out.print_table(tables.replay_table(changes, model))
