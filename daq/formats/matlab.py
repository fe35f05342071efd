"""A lab's own MATLAB file: finds the signals among its variables, and the times of each."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np

from ..errors import InputError, Notice
from ..units import to_si
from . import mat_variables
from .headings import as_unit, split_heading
from .imported import Imported, Trace, choose, chosen_only
from .mat_variables import Variable
from .options import ImportOptions, NeedsOption
from .order import put_in_order
from .spool import Spool
from .time_axis import fit_axis, spread_repeats
from .timing import Timing, even_blocks, where_filled

_TIME = re.compile(r"(?i)(.*[._])?(t|tt|tout|ts|zeit|temps|tempo|\w*time(s|stamps?|_?vec\w*)?)_?\d*")
_RATE = re.compile(r"(?i)(.*\.)?(fs|f_s|sr|srate|rate|sampl(e|ing)_?(rate|freq(uency)?))")
_PERIOD = re.compile(r"(?i)(.*\.)?(dt|ts|tinterval|sampl(e|ing)_?(period|interval|time))")
_FEWEST_SAMPLES = 8
_MOST_CHANNELS = 1024
_MATLAB_DAYS = (730_486, 748_749)  # `datenum` from 2000 to 2050


@dataclass(eq=False)
class _Series:
    """A vector, or a column of a matrix. `first` is that matrix's first column, if it could hold the times."""

    variable: str
    name: str
    values: np.ndarray
    unit: str | None = None
    unit_origin: str = "its name"
    first: "_Series | None" = None


def read(path: Path, head: bytes, options: ImportOptions, stack: ExitStack) -> Imported:
    variables, imported = mat_variables.load(path, head), Imported("MATLAB", [])
    series = list(_all_series(variables, imported))
    clocks = _clocks(series, options)
    rate_hz, rate_source = _rate(variables, options)
    timed = {each: _clock_for(each, clocks, rate_hz, options) for each in series if each not in clocks}
    signals = [each for each in timed if each not in timed.values()]
    if not signals:
        raise InputError(
            f"{path} holds no signal among its variables ({', '.join(list(variables)[:10]) or 'none'}).",
            "Save the samples as plain vectors or a matrix; tables, timetables and cell arrays cannot be read.",
        )
    chosen = chosen_only(signals, [each.name for each in signals], options)
    lengths = [len(each.values) for each in chosen if timed[each]] or [max(len(each.values) for each in chosen)]
    sources: dict[str, None] = {}
    for each in signals:
        clock = timed[each]
        if each not in chosen:
            imported.account.leave_out("channels that were not chosen", each.name)
        elif clock:
            sources[clock.name] = None
            imported.traces += _timed_trace(each, clock, options, imported, stack)
        elif rate_hz and (len(each.values) in lengths or options.columns):
            sources[rate_source] = None
            values = each.values.astype(np.float64)
            blocks = even_blocks(lambda first, stop, own=values: own[first:stop], range(len(values)), 0.0, rate_hz)
            imported.traces.append(Trace(each.name, each.unit, rate_hz, blocks))
        else:
            imported.account.leave_out("variables with no times of their length", each.name)
        imported.account.unit_origins[each.name] = each.unit_origin
    if not imported.traces:
        raise NeedsOption(
            f"{path} has no times for {chosen[0].name!r}, and does not state its sample rate.",
            "Set `rate_hz`, such as 1kHz, or name the times with `time_column`.",
            "rate_hz",
        )
    imported.account.time = ", ".join(list(sources)[:8])
    if options.rate_hz and rate_source not in sources:
        message = "The file has times, so `rate_hz` was not used. Set `time_column` to none to force it."
        imported.warnings.append(Notice("option_ignored", message))
    for each in imported.account.left_out.values():
        if each.what.startswith("variables"):
            message = f"Left out were {each.what}: {each.count:,}, first {each.example!r}."
            imported.warnings.append(Notice("unreadable", message))
    return imported


def _all_series(variables: dict[str, Variable], imported: Imported) -> Iterator[_Series]:
    arrays = {name: value for name, value in variables.items() if isinstance(value, np.ndarray) and value.ndim == 2}
    tall = {name: value if value.shape[0] >= value.shape[1] else value.T for name, value in arrays.items()}
    frequencies = [np.real(value[:, 0]) for value in tall.values() if value.dtype.kind == "c" and value.size]
    for name, variable in variables.items():
        value = tall.get(name)
        if isinstance(variable, list) or (value is not None and (len(value) < _FEWEST_SAMPLES or not value.size)):
            imported.account.leave_out("texts and settings", name)
        elif value is None or value.shape[1] > _MOST_CHANNELS:
            imported.account.leave_out("variables that are no vector or narrow matrix of numbers", name)
        elif value.dtype.kind == "c" or any(np.array_equal(value[:, 0], each) for each in frequencies):
            imported.account.leave_out("spectra", name)
        else:
            yield from _columns(name, value, _stated_unit(name, variables))


def _columns(variable: str, value: np.ndarray, stated: str | None) -> Iterator[_Series]:
    name, unit = split_heading(variable, alone=False) if len(variable) > 1 else (variable, None)
    origin = "a variable of text" if stated else "its name"
    if value.shape[1] == 1:
        yield _Series(variable, name or variable, value[:, 0], stated or unit, origin)
        return
    first = _Series(variable, f"{name}(:,1)", value[:, 0], stated or unit, origin)
    yield first
    rises = _rises(first.values)
    for index in range(1, value.shape[1]):
        own = name if rises and value.shape[1] == 2 else f"{name}(:,{index + 1})"
        yield _Series(variable, own, value[:, index], stated or unit, origin, first if rises else None)


def _stated_unit(name: str, variables: dict[str, Variable]) -> str | None:
    """`v_unit` beside `v`, `unit` in its struct, or the list that a Data Physics analyser saves."""
    notes = variables.get("DP_Info")
    if isinstance(notes, list) and f"Signal {name}" in notes[:-1]:
        return notes[notes.index(f"Signal {name}") + 1].partition("Real EU")[2].strip() or None
    struct = name.rpartition(".")[0]
    within = [f"{struct}.unit", f"{struct}.units"] * bool(struct and not _TIME.fullmatch(name))
    for key in (f"{name}_unit", f"{name}_units", *within):
        if isinstance(text := variables.get(key), list) and len(text) == 1:
            return as_unit(text[0])
    return None


def _rises(values: np.ndarray) -> bool:
    steps = np.diff(values[np.isfinite(values)].astype(np.float64))
    return bool(len(steps) and (steps > 0).mean() > 0.98)


def _clocks(series: list[_Series], options: ImportOptions) -> list[_Series]:
    if options.time_column is None:
        named = (each for each in series if (_TIME.fullmatch(each.name) and each.name != "T") or each.unit == "s")
        return [each for each in named if each.first is None and _rises(each.values)]
    if options.time_column.lower() == "none":
        return []
    return [series[choose([each.name for each in series], options.time_column, what="variable")]]


def _clock_for(signal: _Series, clocks: list[_Series], rate_hz: float | None, options: ImportOptions) -> _Series | None:
    fitting = [clock for clock in clocks if len(clock.values) == len(signal.values)]
    if not fitting:
        if not (first := signal.first) or options.time_column is not None:
            return None
        step = float(np.nanmedian(np.diff(first.values.astype(np.float64))))
        return first if options.rate_hz or not rate_hz or abs(step * rate_hz - 1) < 0.01 else None

    def kinship(clock: _Series) -> int:
        names = (clock.variable, signal.variable)
        ends = (zip(*names, strict=False), zip(*map(reversed, names), strict=False))
        return sum(len(list(takewhile(lambda pair: pair[0] == pair[1], end))) for end in ends)

    best, *others = sorted(fitting, key=kinship, reverse=True)
    for other in others:
        if kinship(other) == kinship(best) and not np.array_equal(other.values, best.values):
            raise NeedsOption(
                f"The times of {signal.name!r} could be {best.name!r} or {other.name!r}.",
                "Name them with `time_column`.",
                "time_column",
            )
    return best


def _rate(variables: dict[str, Variable], options: ImportOptions) -> tuple[float | None, str]:
    if options.rate_hz:
        return options.rate_hz, "the rate that the user gave"
    stated = {}
    for variable, value in variables.items():
        if isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "iuf" and 0 < value.item() < 1e15:
            name, unit = re.fullmatch(r"(.*?)(?:_([kM]?[Hh]z|[mun]?s))?", variable).groups()  # pyright: ignore
            number = value.item() * (to_si(unit or "s") or ("", 1.0))[1]
            if _RATE.fullmatch(name) or _RATE.fullmatch(variable):
                stated[variable] = float(number)
            elif _PERIOD.fullmatch(name):
                stated[variable] = 1 / number
    if stated and max(stated.values()) > 1.001 * min(stated.values()):
        return None, ""
    return next(((rate_hz, f"the variable {name}") for name, rate_hz in stated.items()), (None, ""))


def _seconds_per_unit(clock: _Series, options: ImportOptions, imported: Imported) -> float:
    own = clock.unit if (to_si(clock.unit or "") or ("",))[0] == "s" else None
    known = clock.values[np.isfinite(clock.values)]
    if not (unit := own or options.time_unit):
        if (known == np.round(known)).all() or _MATLAB_DAYS[0] < known[0] < _MATLAB_DAYS[1]:
            raise NeedsOption(
                f"{clock.name!r} counts from {known[:1].sum():.10g} and has no unit: it could be seconds, or another.",
                "Set `time_unit` to s, ms, us, ns or days.",
                "time_unit",
            )
        imported.account.time_unit = "s (assumed: the file names no unit)"
        return 1.0
    imported.account.time_unit = unit if own else f"{unit} (from the user)"
    base, factor = ("s", 86_400.0) if unit.lower() in ("d", "day", "days") else to_si(unit) or ("", 1.0)
    if base != "s":
        raise InputError(f"{unit!r} is not a unit of time.", "Give s, ms, us, ns or days.")
    return factor


def _timed_trace(
    signal: _Series, clock: _Series, options: ImportOptions, imported: Imported, stack: ExitStack
) -> list[Trace]:
    gain, times, values = _seconds_per_unit(clock, options, imported), clock.values.astype(np.float64), Spool(stack)
    values.add(signal.values.astype(np.float64))
    imported.warnings += [each for each in put_in_order(times, repr(clock.name)) if each not in imported.warnings]
    times, values, holes = where_filled(times, values, stack, imported.warnings)
    if missing := len(signal.values) - len(times):
        imported.account.leave_out("cells with no value or no time", f"in {signal.name}", missing)
    if len(times) < 2 or times[-1] <= times[0]:
        imported.account.leave_out("variables whose times do not advance", signal.name)
        return []
    axis = fit_axis(times, holes)
    if not axis.even:
        spread_repeats(times, axis)
    from_a_calendar = times[0] * gain > 6e8
    timing = Timing(times, axis, dict.fromkeys(holes, "missing values"), gain, -times[0] * gain * from_a_calendar)
    return [Trace(signal.name, signal.unit, timing.rate_hz, timing.blocks(values.read), timed=not axis.even)]
