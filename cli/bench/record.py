import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ..shared.options import Age, BenchFile, Force, Json, Output, quantity, text

if TYPE_CHECKING:
    from ...daq import Recorder
    from ...protocols import Session
    from .prompter import Prompter


def record(
    bench_file: BenchFile,
    output: Output,
    duration: Annotated[float | None, quantity("--duration", "s", "Stop after this long; or press Ctrl-C.")] = None,
    protocol: Annotated[Path | None, text("--protocol", "A file, capsense, fitness or loads.", "P.toml")] = None,
    loads: Annotated[str | None, text("--loads", "Resistors to be guided through.", "10k,47k,1M")] = None,
    subject: Annotated[str | None, text("--subject", "Overrides the bench file's.")] = None,
    age: Age = None,
    position: Annotated[str | None, text("--position", "Overrides the bench file's.")] = None,
    firmware: Annotated[str | None, text("--firmware", "Overrides the bench file's.")] = None,
    speed: Annotated[float | None, quantity("--speed", "", "For simulators: times faster than real.")] = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Record a bench without the window. Number keys, or lines on standard input, label activities."""
    from ...daq import InputError, InstrumentError, Recording
    from ...daq.files import check_output
    from ...daq.provenance import Provenance
    from ...protocols import Bench, Protocol, Session
    from ...protocols.procedures.plan import SHIPPED
    from ...protocols.procedures.stopping import stop_requests
    from ...reports.tables import titled
    from ..recordings.info import print_recording
    from ..shared.output import tell
    from .keyboard import key_help, labels_from_input
    from .prompter import Prompter

    bench = Bench.load(bench_file)
    for notice in bench.warnings:
        tell(f"Warning ({notice.code}): {notice.message}")
    plan = protocol and Protocol.load(protocol)
    if loads is not None:
        plan = (plan or Protocol.load(SHIPPED["loads"])).with_loads(loads)
    if duration is not None and duration <= 0:
        raise InputError(f"--duration is {duration:g} s.", "Give a time above zero.")
    check_output(output, force=force, source=bench_file)
    about = Provenance(subject=subject, age=age, position=position, firmware=firmware)
    with Session(bench, speed=1.0 if speed is None else speed).connect(tell) as session, stop_requests() as stop:
        recorder = session.record(output, duration_s=duration, force=force, provenance=about, protocol=plan)
        tell(titled(f"Recording to {output}", session.acquisition.simulated))
        tell(key_help(bench.activities) + ", p pause, s skip, r redo" * bool(plan))
        with labels_from_input(session, stop) as can_be_answered:
            simulated = all(each.simulate for each in bench.instrument)
            prompter = session.guide and Prompter(session.guide, can_be_answered, simulated)
            _watch(session, recorder, stop, prompter)
        faults = [(feed.source.name, feed.fault) for feed in session.acquisition.feeds if feed.fault]
    if prompter and prompter.unanswered:
        raise InputError(
            "The protocol waits for a resistor, and standard input has ended.",
            f"Run it in a terminal, or send the line fitted for each. What was recorded is in {output}.",
        )
    if recorder.why_empty:
        raise recorder.why_empty
    with Recording(output) as recording:
        print_recording(recording, as_json)
    for name, fault in faults:
        raise InstrumentError(f"{name}: {fault.cause}", f"{fault.remedy} What was recorded is in {output}.")
    if (guide := session.guide) and (guide.held_by or guide.spoilt):
        cause = (
            guide.spoilt[0].message if guide.spoilt else f"The protocol was not finished after a loss. {guide.held_by}"
        )
        raise InstrumentError(cause, f"Check the instrument, and record the rest. What was recorded is in {output}.")


def _watch(session: "Session", recorder: "Recorder", stop: threading.Event, prompter: "Prompter | None") -> None:
    from ..shared.output import tell

    faults: dict[str, object] = {}
    waits: dict[str, str] = {}
    while not recorder.finished.wait(0.05):
        if stop.is_set():
            recorder.request_stop()
        session.follow_protocol()
        if prompter:
            prompter.prompt()
        for feed in session.acquisition.feeds:
            name, fault = feed.source.name, feed.fault
            if feed.waiting_for != waits.get(name, ""):
                waits[name] = feed.waiting_for
                tell(f"{recorder.now():8.2f} s  {name}: {feed.waiting_for or 'it sends again.'}")
            if fault is not faults.get(name):
                faults[name] = fault
                tell(
                    f"{recorder.now():8.2f} s  {name}: " + (f"{fault.cause} Reconnecting." if fault else "back again.")
                )
    recorder.wait()
