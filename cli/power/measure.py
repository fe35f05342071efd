import sys
from pathlib import Path
from typing import Annotated

import typer

from ..shared.options import BenchFile, Channel, Force, Json, Report, quantity
from ..shared.terminal import is_terminal


def measure(
    bench_file: BenchFile,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="OUT.h5", help="Keep the captures here.")
    ] = None,
    events: Annotated[int, typer.Option(min=1, help="How many events of each kind to take.")] = 20,
    duration: Annotated[
        float | None, quantity("--duration", "s", "How long to watch; by default 30 s, or until --events have come.")
    ] = None,
    channel: Channel = None,
    zero: Annotated[bool, typer.Option(help="Measure each range's zero, with the device switched off.")] = True,
    sleep_shunt: Annotated[float | None, quantity("--sleep-shunt", "ohm", "A larger shunt, fitted for sleep.")] = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Profile a device on the bench: range, trigger, events, sleep and zero, all by itself."""
    from ... import protocols
    from ...daq import InputError, Recording
    from ...daq.files import unused_path
    from ...protocols.procedures.capturing import chosen_current
    from ..shared.output import check_outputs, tell
    from .profile import show_profile

    bench = protocols.Bench.load(bench_file)
    output = output or unused_path(Path("measurement.h5"))
    check_outputs([output, report], [bench_file], force)
    instrument, _ = chosen_current(bench, channel)
    real = instrument.simulate is None
    if (sleep_shunt or zero) and real and instrument.reads_volts and not is_terminal(sys.stdin):
        raise InputError(
            "Zeroing, or changing the shunt, needs someone at the bench.", "Add --no-zero to run unattended."
        )

    def ask(instruction: str) -> None:
        then = "Then press Enter, or Ctrl-C to finish without this." if real else "(The simulator does so.)"
        tell(f"{instruction} {then}")
        if real:
            sys.stdin.readline()

    options = protocols.MeasureOptions(
        events=events,
        duration_s=duration,
        channel=channel,
        zero=zero,
        sleep_shunt_ohm=sleep_shunt,
        ask=ask,
        tell=lambda step: tell(step) if step else None,
    )
    protocols.measure(bench, output, options, force=force)
    tell(f"Wrote {output}")
    with Recording(output) as recording:
        show_profile(recording, None, report, as_json, force)
