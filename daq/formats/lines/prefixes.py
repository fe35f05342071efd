"""What a serial monitor or a logging library puts before the sketch's own text."""

import re
from dataclasses import dataclass
from datetime import date

DAY_S = 86_400.0
_DATE = r"(?:(?P<date>\d{4}[-/.]\d\d[-/.]\d\d|\d\d?[-/.]\d\d?[-/.]\d{4})[-T _,]+)?"
_CLOCK = r"(?P<h>\d{1,3}):(?P<m>\d\d):(?P<s>\d\d)(?P<f>[.:]\d+(?:,\d{3}(?=\]))?|,\d{3}(?= ))?(?:Z|[-+]\d\d:?\d\d)?"
_LEVEL = r"(?:TRACE|VERBOSE|DEBUG|INFO|NOTICE|WARN(?:ING)?|ERROR|CRITICAL|FATAL|DBG|INF|WRN|ERR)"
_TAG = r"(?P<tag>[\w./-]+)"
_CLOCKS = (
    re.compile(rf"\[{_DATE}{_CLOCK}\]\s*(?:[RT]X:|<-+|-+>)?"),
    re.compile(rf"{_DATE}{_CLOCK}\s*(?:-+>|<-+|>|[,;|\t]|[-:] |(?<= ))"),
)
# Each has the seconds that one unit of its number stands for.
_COUNTERS = {
    re.compile(rf"[EWIDV] \((?P<n>\d+)\) {_TAG}:"): 1e-3,  # ESP-IDF
    re.compile(r"\[\s*(?P<n>\d+)\]\[[EWIDV]\](?:\[[^\]]*\])?\s*(?:\w+\(\):)?"): 1e-3,  # Arduino on an ESP32
    re.compile(r"\[\s*(?P<n>\d+\.\d+)s?\] (?=[^\s\[(])"): 1.0,  # seconds since boot
}
_LEVELS = (
    re.compile(rf"<{_LEVEL}> {_TAG}:", re.IGNORECASE),  # Zephyr, and Nordic's SDK
    re.compile(rf"(?:{_TAG} - )?{_LEVEL} - |{_LEVEL}:[\w.]+:(?!\s*[-+]?[\d.]+\s*(?:$|[,;]))"),  # Python's logging
    re.compile(rf"\[(?:{_LEVEL}|[EWIDV])\s*\](?:\[{_TAG}\])?:?|{_LEVEL}(?::|\s)(?!\s*[-+]?[\d.]+$)"),
    re.compile(r"\d\d> "),  # SEGGER's RTT
)


@dataclass(frozen=True)
class Prefix:
    """`clock_s` is a time of day, or one with its date; `counter_s` is the board's own time. `tag` names who logged."""

    clock_s: float | None = None
    counter_s: float | None = None
    date: str = ""
    tag: str = ""
    is_log: bool = False  # as against the first column of a table


def split_prefix(text: str) -> tuple[Prefix, str]:
    """A line can have several, such as a monitor's time before a library's."""
    clock_s = counter_s = None
    day, tag, is_log = "", "", False
    while text and not (text[0].isdigit() and ":" not in text[:24] and ">" not in text[:4]):
        if found := next(filter(None, (each.match(text) for each in _CLOCKS)), None):
            fraction = re.sub(r"\D", "", found["f"] or "")
            seconds = 3600 * int(found["h"]) + 60 * int(found["m"]) + float(f"{found['s']}.{fraction}")
            if "," in (found["f"] or "")[1:]:  # Zephyr's uptime has microseconds after a comma
                counter_s = seconds
            elif clock_s is None:
                day = found["date"] or ""
                clock_s = seconds + _days(day) * DAY_S
            is_log |= bool(re.search(r"[\[<>]|[-:] $", found[0]))
        elif found := next(filter(None, (each.match(text) for each in _COUNTERS)), None):
            counter_s, is_log = float(found["n"]) * _COUNTERS[found.re], True
        elif found := next(filter(None, (each.match(text) for each in _LEVELS)), None):
            is_log = True
        else:
            break
        tag, text = found.groupdict().get("tag") or tag, text[found.end() :].lstrip()
    return Prefix(clock_s, counter_s, day, tag, is_log), text


def iso_date(written: str) -> date | None:
    """Only a date that begins with its year is beyond doubt."""
    try:
        return date.fromisoformat(re.sub(r"[/.]", "-", written)) if re.match(r"\d{4}", written) else None
    except ValueError:
        return None


def _days(written: str) -> int:
    """Any other date is passed over, and midnight is told from the clock."""
    day = iso_date(written)
    return (day - date(2000, 1, 1)).days if day else 0
