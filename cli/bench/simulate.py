from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..shared.options import Seed, import_options, takes, text

if TYPE_CHECKING:
    from ...daq import ImportOptions


@takes(reading=import_options)
def simulate(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="One of the models below.")],
    reading: "ImportOptions",
    source: Annotated[Path | None, text("--source", "Play this file, again and again.", "FILE")] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The loopback port; 0 picks a free one.")] = 0,
    pty: Annotated[bool, typer.Option("--pty", help="Serve a serial model on a pseudo-terminal.")] = False,
    fault: Annotated[list[str] | None, text("--fault", "Such as unplug@2s; may be repeated.", "KIND@TIME")] = None,
    seed: Seed = 0,
) -> None:
    """Serve a simulated instrument to any client, until Ctrl-C. Prints its resource name first."""
    from ...daq.settings import validate
    from ...instruments.config import FaultConfig
    from ...instruments.sim import Fault
    from ...protocols.procedures.stopping import stop_requests
    from ...protocols.setup.simulator_server import serve
    from ..shared.output import say, tell
    from ..shared.reading import open_file

    parts = [dict(zip(("kind", "at"), each.split("@", 1), strict=False)) for each in fault or []]
    faults = [validate(each, FaultConfig, "--fault", "docs/simulation.md") for each in parts]
    with ExitStack() as stack:
        recording = stack.enter_context(open_file(source, reading)) if source else None
        planned = [Fault(each.kind, each.at, each.lasts) for each in faults]
        simulator, inputs = stack.enter_context(serve(model, recording, port=port, pty=pty, seed=seed, faults=planned))
        stop = stack.enter_context(stop_requests())
        say(simulator.resource)
        for line in (f"A SIMULATED {model} is running; Ctrl-C ends it.", *inputs):
            tell(line)
        while not stop.wait(0.1):
            pass
