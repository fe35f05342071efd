"""Which load takes the most from the harvester."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ....daq.errors import InputError, Notice
from ....daq.formats.options import ImportOptions
from ....daq.store.recording import Recording
from ...document import Document
from ...jobs import Job
from ..options import CHANNEL, Option
from ..question import About, Answer, Asked, Question
from .circuit import KEEP_OFFSET

_SWEEP = Option("sweep", "Sweep", "the newest", kind="file", tip="A table of files and loads, or a recorded sweep")
_PROBE = Option("probe_ohm", "Probe", "such as 10 MΩ", "ohm", tip="The instrument's own input, beside every load.")
_BY = Option("compare_by", "Compare by", "automatic", choices=("energy", "power"), tip="Impacts need energy.")
_ACTIVITY = Option("activity", "Activity", "the only one", tip="Of a recording with sweeps of several.")
_UNIT = Option("unit", "Unit of the values", "as the files say")
_RATE = Option("rate_hz", "Sample rate", "as the files say", "Hz")
_TABLES = (".csv", ".tsv", ".txt")
_NONE = (
    "Record with the protocol “Loads” on the Record page. Or choose a table with the columns file and load_ohm, "
    "which lists a file for each resistor."
)


class BestLoad(Question):
    title = "Which load takes the most?"
    explanation = "Compares takes into several resistors, and fits a source to them."
    doing = "Comparing the loads"
    about = About.NOTHING  # a table's files need not be recordings of the study
    options = (_SWEEP, _PROBE, _BY, CHANNEL, _ACTIVITY, KEEP_OFFSET, _UNIT, _RATE)

    def __init__(self, document: Document) -> None:
        self._document = document
        self._open_sweep: Path | None = None

    def depends_on(self, asked: Asked) -> object:
        from ....analysis.harvest.load_names import load_in

        opened = self._document.recording
        labels = [each for each in opened.labels if load_in(each.name)] if opened and not opened.temporary else []
        self._open_sweep = opened.path if opened and labels else None
        return sys.intern(f"{self._open_sweep} {labels}")  # it is compared by identity

    def answer(self, asked: Asked, job: Job) -> Answer:
        from ....analysis.harvest import LoadOptions, measure_loads
        from ....reports.sheets.loads import loads_headline, loads_sheet

        chosen = asked.study.path / asked.text(_SWEEP) if asked.text(_SWEEP) else self._open_sweep
        found = [chosen] if chosen else sorted(_sweeps_in(asked, job), key=lambda each: -each.stat().st_mtime)
        if not found:
            return Answer("This study has no sweep of loads yet.", lack=_NONE, asks=[_SWEEP])
        options = LoadOptions(
            channel=asked.text(CHANNEL) or None,
            probe_ohm=asked.quantity(_PROBE),
            compare_by=asked.text(_BY) or None,
            activity=asked.text(_ACTIVITY) or None,
            keep_offset=asked.flag(KEEP_OFFSET),
        )
        reading = ImportOptions(unit=asked.text(_UNIT) or None, rate_hz=asked.quantity(_RATE))
        sweep = measure_loads(found[0], options, reading, job)
        sheet, codes = loads_sheet(sweep), {each.code for each in sweep.warnings}
        if several := len(found) > 1:
            words = f"This is {sweep.name}, the newest of the study's {len(found)} sweeps."
            sheet = replace(sheet, warnings=[Notice("several", words), *sheet.warnings])
        else:
            sheet = replace(sheet, summary=[*sheet.summary, ("From", sweep.name)])
        asks = [_SWEEP] * several + [_PROBE] * ("probe" in codes) + [_BY] * ("lengths" in codes)
        return Answer(loads_headline(sweep), sheet, asks=asks)


def _sweeps_in(asked: Asked, job: Job) -> Iterator[Path]:
    """Tables in the study's folder or in one just below it, and its recordings whose labels name loads."""
    from ....analysis.harvest.load_table import is_load_table
    from ....analysis.harvest.load_takes import activities_swept

    for path in (*asked.study.path.glob("*"), *asked.study.path.glob("*/*")):
        job(0)
        if path.suffix.lower() in _TABLES and not path.name.startswith(".") and is_load_table(path):
            yield path
    for done, path in enumerate(asked.study.files):
        job(done / len(asked.study.files))
        with suppress(InputError), Recording(path) as recording:
            if not recording.growing and activities_swept(recording):
                yield path
