import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from ..shared.options import Force, Json, quantity, text
from ..shared.wording import in_own_words

if TYPE_CHECKING:
    from ...instruments.config import InstrumentConfig
    from ...protocols import Bench


def doctor(
    bench_file: Annotated[Path | None, typer.Argument(metavar="[BENCH.toml]", help="Try its instruments.")] = None,
    self_test: Annotated[
        bool, typer.Option("--self-test", help="Check scale, offset and time base against a known signal.")
    ] = False,
    instrument: Annotated[str | None, text("--instrument", "Try only this one of the bench.", "NAME")] = None,
    battery: Annotated[float | None, quantity("--battery", "V", "The battery that tests a DAQ or a logger.")] = None,
    resistor: Annotated[float | None, quantity("--resistor", "ohm", "The resistor that tests a PPK2.")] = None,
    square_v: Annotated[
        float | None, quantity("--square-amplitude", "V", "That of the scope's probe-compensation output.")
    ] = None,
    square_hz: Annotated[float | None, quantity("--square-frequency", "Hz", "That of the same output.")] = None,
    transcript: Annotated[Path | None, text("--transcript", "Save what passes over the wires.", "OUT.jsonl")] = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """List back ends and attached instruments, or try those of a bench."""
    from ...daq import InputError

    stated = {"battery_v": battery, "resistor_ohm": resistor, "square_v": square_v, "square_hz": square_hz}
    if not self_test and (given := [name for name, value in stated.items() if value is not None]):
        raise InputError(f"`{given[0]}` describes a signal for the self-test.", "Add --self-test.")
    if bench_file is None:
        for flag, value in (("--self-test", self_test), ("--instrument", instrument), ("--transcript", transcript)):
            if value:
                raise InputError(f"{flag} needs instruments to talk to.", "Name a bench file too.")
        return _list_everything(as_json)

    from ...daq.files import check_output
    from ...protocols import Bench

    bench = Bench.load(bench_file)
    configs = [each for each in bench.instrument if instrument in (None, each.title)]
    if not configs:
        names = ", ".join(each.title for each in bench.instrument)
        raise InputError(f"{bench_file} has no instrument {instrument!r}.", f"Choose one of: {names}.")
    if transcript:
        check_output(transcript, force=force, source=bench_file)
    if self_test:
        if not (configs := [each for each in configs if each.channel]):
            raise InputError("A firmware's log has no channel to test.", "Try it without --self-test.")
        return _self_test(configs, stated, transcript, as_json, force)
    return _try_bench(bench, configs, transcript, as_json, force)


def _list_everything(as_json: bool) -> None:
    from ...gui.system import window_problem
    from ...instruments.discovery import Backend, attached, backends
    from ...instruments.models.catalogue import all_models
    from ...reports.tables import Table
    from ..shared import output

    problem = window_problem()
    window = Backend("Window", False, problem.cause, problem.remedy) if problem else Backend("Window", True, "Qt loads")
    parts, found = [window, *backends()], attached()
    if as_json:
        models = [{"name": each.name, "title": each.title} for each in all_models()]
        return output.print_json(
            {"backends": list(map(asdict, parts)), "instruments": list(map(asdict, found)), "models": models}
        )
    output.say("Back ends")
    output.print_pairs(
        (each.name, f"{'ok' if each.ok else 'NO'}  {each.detail}  {each.remedy}".rstrip()) for each in parts
    )
    output.say("Models", apart=True)
    output.print_pairs((each.name, each.title) for each in all_models())
    if found:
        rows = [(each.model, each.resource, each.description, each.remedy) for each in found]
        output.print_table(Table("Attached", ("Likely model", "Resource", "Description", "Remedy"), rows, 4))
    else:
        output.say("No instrument is attached by USB or a serial port.", apart=True)
    return output.say("The network is not searched: give a LAN instrument's address in the bench file.")


@contextmanager
def _saved(transcript: Path | None, force: bool) -> Iterator[TextIO | None]:
    from ...daq.files import write_text
    from ..shared import output

    wire = io.StringIO() if transcript else None
    yield wire
    if transcript and wire:
        write_text(transcript, wire.getvalue(), force=force)
        output.tell(f"Wrote {transcript}")


def _try_bench(
    bench: "Bench", configs: "list[InstrumentConfig]", transcript: Path | None, as_json: bool, force: bool
) -> None:
    from ...protocols.procedures.checkup import check_instrument
    from ..shared import output

    with _saved(transcript, force) as wire:
        results = [check_instrument(bench, config, wire) for config in configs]
    if as_json:
        output.print_json({"instruments": list(map(asdict, results))})
    for result in [] if as_json else results:
        output.say(f"{'ok    ' if result.ok else 'FAILED'} {result.instrument}  {result.identity or ''}")
        for finding in result.findings:
            output.say(f"         {in_own_words(finding)}")
    if not all(result.ok for result in results):
        raise typer.Exit(2)


def _self_test(
    configs: "list[InstrumentConfig]",
    given: dict[str, float | None],
    transcript: Path | None,
    as_json: bool,
    force: bool,
) -> None:
    from ...protocols.selftest.references import Stated, reference_for
    from ...protocols.selftest.testing import self_test
    from ..shared import output
    from .self_test import ask, show

    stated = Stated(**given)
    for config in configs:  # an unfit resistor is refused before anyone has wired anything
        reference_for(config, stated)
    with _saved(transcript, force) as wire:
        results = [self_test(config, stated, partial(ask, config.title), wire) for config in configs]
    if as_json:
        output.print_json({"instruments": list(map(asdict, results))})
    else:
        show(results)
    if not all(result.ok for result in results):
        raise typer.Exit(2 if any(result.fault for result in results) else 1)
