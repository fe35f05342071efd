from pathlib import Path
from typing import Annotated

import typer

from ..shared.options import text


def correct(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording.")],
    subject: Annotated[str | None, text("--subject", "Another subject loses the age and the resting rate.")] = None,
    age: Annotated[str | None, text("--age", "The subject's age.", "YEARS")] = None,
    resting_rate: Annotated[str | None, text("--resting-rate", "The subject's heart rate at rest.", "BPM")] = None,
    position: Annotated[str | None, text("--position", "Where the device was worn.")] = None,
    place: Annotated[str | None, text("--place", "Where it was recorded.")] = None,
    firmware: Annotated[str | None, text("--firmware", "The firmware's name or version.")] = None,
    notes: Annotated[str | None, text("--notes", "Replaces the notes.")] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take back the latest correction.")] = False,
    redo: Annotated[bool, typer.Option("--redo", help="Make again the correction that was last taken back.")] = False,
) -> None:
    """Correct a recording's subject, position, notes and so on. An empty text takes a value away."""
    from ...daq import InputError, Recording
    from ...daq.corrections import parse_details
    from ...reports.tables import correction_words
    from ..shared.output import say

    typed = {"subject": subject, "age": age, "resting_heart_rate_bpm": resting_rate, "position": position}
    typed |= {"place": place, "firmware": firmware, "notes": notes}
    details = parse_details({key: words for key, words in typed.items() if words is not None})
    if bool(details) + undo + redo != 1:
        raise InputError("Say one thing to do.", "Give new values, such as --subject S2, or --undo, or --redo.")
    with Recording(file) as recording:
        if details:
            made = recording.correct(**details)
        elif not (made := recording.undo_correction() if undo else recording.redo_correction()):
            raise InputError(f"{file} has no correction to {'undo' if undo else 'redo'}.", "It is as it was.")
    for line in list(map(correction_words, made)) or [f"{file} says that already."]:
        say(line)
