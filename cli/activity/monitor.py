import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ..shared.options import BenchFile, Json, quantity, text
from ..shared.terminal import is_terminal
from .recipe_options import Channels, joined

if TYPE_CHECKING:
    from ...protocols.procedures.live_analysis import LiveAnalysis

_COLOURS = {"red": 31, "green": 32, "yellow": 33}


def monitor(
    bench_file: BenchFile,
    model_file: Annotated[Path | None, text("--model", "Recognise with this model.", "MODEL")] = None,
    duration: Annotated[float | None, quantity("--duration", "s", "Stop after this long; or press Ctrl-C.")] = None,
    speed: Annotated[float | None, quantity("--speed", "", "For simulators: times faster than real.")] = None,
    channel: Channels = None,
    as_json: Json = False,
) -> None:
    """Show each second's three lights, activity and workload, live. Nothing is recorded."""
    from ...daq import InputError
    from ...daq.units import format_duration
    from ...protocols import Bench, Session
    from ...protocols.procedures.live_analysis import LiveAnalysis
    from ...protocols.procedures.stopping import stop_requests
    from ...reports.tables import titled
    from ..shared.output import print_json, print_pairs, tell
    from ..shared.reading import load_model

    if channel and not model_file:
        raise InputError("--channel says what a model reads.", "Give --model too.")
    bench, model, seconds = Bench.load(bench_file), model_file and load_model(model_file), []
    with Session(bench, speed=1.0 if speed is None else speed).connect(tell) as session, stop_requests() as stop:
        analysis, acquisition = LiveAnalysis(session), session.acquisition
        if model and channel:
            model = model.reading(model.inputs_among(acquisition.channels, "the bench", joined(channel)))
        analysis.recognise_with(model)
        if not (analysis.intensity or analysis.workload or model):
            raise InputError(
                f"{bench_file} has neither three accelerometer channels nor a heart rate.", "Add them, or give --model."
            )
        tell(titled(f"Watching {bench_file}", acquisition.simulated))
        session.preview()
        start_s = acquisition.now()
        while not stop.wait(0.05 / (speed or 1)) and (duration is None or acquisition.now() - start_s < duration):
            analysis.update()
            if (time_s := int(acquisition.now() - start_s)) > (seconds[-1]["time_s"] if seconds else 0):
                seconds.append({"time_s": time_s, **_state(analysis)})
                faults = "".join(f"  {x.source.name}: {x.fault.cause}" for x in acquisition.feeds if x.fault)
                line = _lights(analysis) + _line(seconds[-1], analysis, faults)
                print(line, file=sys.stderr if as_json else sys.stdout, flush=True)
    levels = analysis.intensity.seconds if analysis.intensity else {}
    if as_json:
        print_json({"simulated": acquisition.simulated, "seconds": seconds, "levels_s": levels})
    else:
        print_pairs((level, format_duration(spent_s)) for level, spent_s in levels.items())


def _state(analysis: "LiveAnalysis") -> dict[str, Any]:
    intensity, workload = analysis.intensity, analysis.workload
    present = workload.present if workload and workload.bpm else None
    return {
        "intensity": intensity and intensity.score,
        "level": intensity and intensity.level,
        "activity": analysis.recognizer and analysis.recognizer.activity,
        "bpm": workload and workload.bpm,
        "score": present and present.whole and present.whole.score,
        "rank": present and present.whole and present.whole.rank,
        "usual_rank": present and present.rank,
    }


def _lights(analysis: "LiveAnalysis") -> str:
    from ...analysis.effort.intensity import lights_of

    if analysis.intensity is None:
        return ""
    lit, coloured = lights_of(analysis.intensity.level), is_terminal(sys.stdout) and is_terminal(sys.stderr)
    on = {name: f"\x1b[{code}m●\x1b[0m" if coloured else name[0].upper() for name, code in _COLOURS.items()}
    return " ".join(light if name in lit else "·" for name, light in on.items())


def _line(state: dict[str, Any], analysis: "LiveAnalysis", faults: str) -> str:
    from ...daq.text import printable

    parts = [f"{state['time_s']:6} s"]
    if analysis.intensity:
        parts.append(f"{state['intensity']:5.1f} {state['level']:<11}" if state["level"] else f"{'no signal':<17}")
    if analysis.recognizer:
        parts.append(f"{state['activity'] or '…':<12}")
        parts += [f"no signal on {', '.join(analysis.recognizer.dead)}"] * bool(analysis.recognizer.dead)
    if workload := analysis.workload:
        verdict = f"Frimat {state['score']}, {state['rank']}; mostly {state['usual_rank']}"
        parts += [f"{state['bpm']:3.0f} bpm"] if state["bpm"] else []
        parts.append(workload.lacking or (verdict if state["score"] else ""))
    return printable("  ".join(parts) + faults)
