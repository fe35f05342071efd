"""The terminal's side of `doctor --self-test`: its instructions and its verdicts."""

import sys
from collections import Counter
from collections.abc import Sequence

from ...daq.units import format_quantity
from ...protocols.selftest.judging import Check
from ...protocols.selftest.testing import Answer, SelfTest
from ..shared import output
from ..shared.terminal import is_terminal
from ..shared.wording import in_own_words

_HEADINGS = ("Check", "Channel", "Verdict", "Measured", "Expected", "Tolerance")


def ask(instrument: str, instruction: str) -> Answer:
    output.tell(f"{instrument}: {instruction}")
    if not is_terminal(sys.stdin):
        return "nobody"
    output.tell("Press Enter when that is done, or s and Enter to skip it.")
    if not (line := sys.stdin.readline()):
        return "nobody"
    return "skip" if line.strip().lower().startswith("s") else "done"


def show(results: Sequence[SelfTest]) -> None:
    for result in results:
        heading = f"{result.instrument}  {result.identity or ''}".rstrip()
        output.say(heading + "  (simulated: this says nothing of any hardware)" * result.simulated, apart=True)
        rows = [_HEADINGS, *map(_row, result.checks)] if result.checks else []
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            output.say("  " + "  ".join(map(str.ljust, row, widths)).rstrip())
        for message in dict.fromkeys(check.message for check in result.checks if check.message):
            names = (" of ".join(filter(None, _row(each)[:2])) for each in result.checks if each.message == message)
            output.say(f"  {', '.join(names)}: {in_own_words(message)}")
        for index, finding in enumerate(result.findings):
            output.say(f"  {'FAULT' if result.fault and not index else 'Warning'}: {in_own_words(finding)}")
    counts = Counter(check.verdict for result in results for check in result.checks)
    summary = f"{counts['pass']} passed, {counts['fail']} failed, {counts['not checked']} not checked."
    faulty = [result.instrument for result in results if result.fault]
    output.say(summary + f" A fault stopped the test of {', '.join(faulty)}." * bool(faulty), apart=True)


def _row(check: Check) -> tuple[str, ...]:
    return (
        check.name.replace("_", " ").upper(),
        check.channel or "",
        "FAIL" if check.verdict == "fail" else check.verdict,
        format_quantity(check.measured, check.unit, 5 if check.name == "time_base" else 4),
        format_quantity(check.expected, check.unit, 5),
        "± " * bool(check.tolerance) + format_quantity(check.tolerance, check.unit, 3),
    )
