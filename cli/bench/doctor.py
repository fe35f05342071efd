import io
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..shared.options import Force, Json, text
from ..shared.wording import in_own_words


def doctor(
    bench_file: Annotated[Path | None, typer.Argument(metavar="[BENCH.toml]", help="Try its instruments.")] = None,
    transcript: Annotated[Path | None, text("--transcript", "Save what passes over the wires.", "OUT.jsonl")] = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """List back ends and attached instruments, or try those of a bench."""
    from ...daq import InputError

    if bench_file:
        _try_bench(bench_file, transcript, as_json, force)
    elif transcript:
        raise InputError("--transcript needs instruments to talk to.", "Name a bench file too.")
    else:
        _list_everything(as_json)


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


def _try_bench(bench_file: Path, transcript: Path | None, as_json: bool, force: bool) -> None:
    from ...daq.files import check_output, write_text
    from ...protocols import Bench
    from ...protocols.procedures.checkup import check_instrument
    from ..shared import output

    bench = Bench.load(bench_file)
    if transcript:
        check_output(transcript, force=force, source=bench_file)
    wire = io.StringIO() if transcript else None
    results = [check_instrument(bench, config, wire) for config in bench.instrument]
    if transcript and wire:
        write_text(transcript, wire.getvalue(), force=force)
        output.tell(f"Wrote {transcript}")
    if as_json:
        output.print_json({"instruments": list(map(asdict, results))})
    for result in [] if as_json else results:
        output.say(f"{'ok    ' if result.ok else 'FAILED'} {result.instrument}  {result.identity or ''}")
        for finding in result.findings:
            output.say(f"         {in_own_words(finding)}")
    if not all(result.ok for result in results):
        raise typer.Exit(2)
