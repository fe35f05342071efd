"""Intensity and workload."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from ...analysis.effort import Intensity, SessionWorkload, Thresholds, WorkloadStudy
from ...analysis.effort.frimat import INDICATORS
from ...analysis.effort.intensity import LEVELS
from ...analysis.effort.study import Trend
from ...analysis.effort.workload import ActivityWorkload
from ...daq.units import format_duration
from .. import palette
from ..sheet import Bars, Chart, Lines, Series, Sheet
from ..tables import Table

_MOST_ROWS = 60
_MOST_TRENDS = 6
_UNKNOWN = "—"


def thresholds_text(thresholds: Sequence[float]) -> str:
    return ", ".join(f"{each:g}" for each in thresholds)


def intensity_sheet(result: Intensity, calibration: Thresholds | None = None) -> Sheet:
    total_s = sum(result.total.seconds.values())
    rows = [
        (each.name, each.level, f"{each.median_score:.2f}", *map(format_duration, each.seconds.values()))
        for each in (*result.labels[:_MOST_ROWS], result.total)
    ]
    charts: list[Chart] = [Bars("Time at each level", "s", list(result.total.seconds.items()), colours=[palette.GREY])]
    if result.scores:
        ends, steps = [result.times_s[0], result.times_s[-1]], np.diff(result.times_s)
        breaks = np.flatnonzero(steps > 1.5 * steps.min(initial=np.inf)) + 1
        line = Series("", np.insert(result.times_s, breaks, np.nan), np.insert(result.scores, breaks, np.nan))
        limits = [
            Series(f"{level} ↑", ends, [value] * 2, "dashed", number)
            for number, (level, value) in enumerate(zip(LEVELS[1:], result.thresholds, strict=True), 1)
        ]
        charts.insert(0, Lines("Score, in m/s²", "s", None, [line, *limits]))
    if result.labels:
        medians = [(each.name, each.median_score) for each in result.labels[:_MOST_ROWS]]
        charts.insert(0, Bars.by_activity("Median score, in m/s²", None, medians))
    note = f"Thresholds: {thresholds_text(result.thresholds)} m/s²."
    if calibration:
        fitted = "; ".join(f"{level}: {', '.join(names)}" for level, names in calibration.levels.items())
        note += f" They were fitted to labels ({fitted}), and give {calibration.agreement:.1%} of those their level."
    return Sheet(
        f"Intensity in {result.name}",
        result.to_json() | {"calibration": calibration and calibration.to_json()},
        result.simulated or bool(calibration and calibration.simulated),
        [
            (level.capitalize(), f"{format_duration(s)} ({s / total_s:.0%})")
            for level, s in result.total.seconds.items()
        ],
        list(dict.fromkeys([*result.warnings, *(calibration.warnings if calibration else ())])),
        [Table("By label", ("Label", "Level", "Median score", *map(str.capitalize, LEVELS)), rows, text_columns=2)],
        charts,
        note,
    )


def workload_cells(activity: ActivityWorkload) -> list[str]:
    """Each indicator with its points, and then the score."""
    if (whole := activity.whole) is None:
        return [_UNKNOWN] * (len(INDICATORS) + 1)
    cells = [
        _UNKNOWN if value is None else f"{value:z.{2 if key == 'rcc' else 1}f} ({whole.points[key]})"
        for key, value in whole.indicators.items()
    ]
    return [*cells, f"{whole.score or _UNKNOWN}"]


def workload_sheet(study: WorkloadStudy) -> Sheet:
    first, several = study.sessions[0], len(study.sessions) > 1
    rows = [
        (*[f"{one.subject}: {one.name}"] * several, x.name, x.rank or _UNKNOWN, f"{x.seconds:,}", *workload_cells(x))
        for one in study.sessions
        for x in one.activities
    ]
    headings = (*["Session"] * several, "Activity", "Rank", "Seconds", *INDICATORS.values(), "Score")
    title = "Indicators, with their points" + f" (the first {_MOST_ROWS}; the JSON has all)" * (len(rows) > _MOST_ROWS)
    tables, charts = [Table(title, headings, rows[:_MOST_ROWS], text_columns=2 + several)], []
    subjects = list(dict.fromkeys(each.subject for each in study.sessions))
    hardest = hardest_in(study)
    summary = [("Hardest", f"{hardest.activity}: {hardest.rank}" if hardest else "no score")]
    if several:
        summary.append(("Sessions", f"{len(study.sessions)}, of {len(subjects)} subject(s)"))
        tables = [*filter(lambda each: each.rows, (_side_by_side(study, subjects), _trends(study.trends))), *tables]
        charts += filter(None, (_trend_chart(name, study.trends) for name in subjects[:_MOST_TRENDS]))
    else:
        summary += [("Resting rate", _or_unknown(first.resting_bpm, " bpm")), ("Age", _or_unknown(first.age))]
        charts.append(_heart_chart(first))
    scored = sorted(study.trends, key=lambda x: (x.activity, x.subject))[:_MOST_ROWS]
    scores = [(x.activity + f": {x.subject}" * (len(subjects) > 1), x.mean_score) for x in scored]
    charts[:0] = [
        *[Bars("Frimat score, from 5 to 25", None, scores, activities=[x.activity for x in scored])] * bool(scores),
        Bars.by_activity("Mean heart rate, in bpm", None, list(mean_heart_rates(study).items())[:_MOST_ROWS]),
    ]
    maximum = "220 − age, as printed" if first.printed else "the peak during the activity"
    return Sheet(
        "Workload" + f" in {first.name}" * (not several),
        study.to_json(),
        study.simulated,
        summary,
        study.warnings,
        tables,
        charts,
        "The score is from an activity's mean heart rate. The rank is the commonest of its seconds, and can differ. "
        f"HR max is {maximum}." + " Activities are model-labelled." * any(x.model_labelled for x in study.sessions),
    )


def hardest_in(study: WorkloadStudy) -> Trend | None:
    """The heart rate decides between equal scores."""
    return max(study.trends, key=lambda each: (each.mean_score, np.mean(each.mean_bpm)), default=None)


def mean_heart_rates(study: WorkloadStudy) -> dict[str, float]:
    """By activity, over all the seconds of all sessions. It needs no age and no resting rate."""
    beats, seconds = defaultdict[str, float](float), Counter[str]()
    for each in (each for session in study.sessions for each in session.activities):
        if each.whole:
            beats[each.name] += (each.whole.indicators["mean"] or 0) * each.seconds
            seconds[each.name] += each.seconds
    return {name: beats[name] / seconds[name] for name in beats}


def _or_unknown(value: float | None, unit: str = "") -> str:
    return "not known" if value is None else f"{value:g}{unit}"


def _heart_chart(session: SessionWorkload) -> Lines:
    beats = np.array(session.beats, float)
    series = Series("", session.start_s + np.arange(len(beats)) + 0.5, beats)
    return Lines("Heart rate, in bpm", "s", None, [series], spans=session.labels)


def _side_by_side(study: WorkloadStudy, subjects: Sequence[str]) -> Table:
    cells = {(each.subject, each.activity): f"{each.mean_score:.3g} {each.rank}" for each in study.trends}
    activities = list(dict.fromkeys(each.activity for each in study.trends))
    rows = [(name, *(cells.get((name, each), _UNKNOWN) for each in activities)) for name in subjects if activities]
    return Table("Mean score and usual rank", ("Subject", *activities), rows, text_columns=1 + len(activities))


def _trends(trends: Sequence[Trend]) -> Table:
    rows = [
        (
            x.subject,
            x.activity,
            str(len(x.scores)),
            f"{x.scores[0]} → {x.scores[-1]}",
            f"{x.score_per_session:+.2f}",
            f"{x.bpm_per_session:+.2f}",
        )
        for x in trends
        if len(x.scores) > 1
    ]
    headings = ("Subject", "Activity", "Sessions", "Score", "Points a session", "bpm a session")
    return Table("Trend", headings, rows, text_columns=2)


def _trend_chart(subject: str, trends: Sequence[Trend]) -> Lines | None:
    own = [each for each in trends if each.subject == subject and len(each.scores) > 1]
    series = [Series(each.activity, each.sessions, each.scores, "joined") for each in own]
    return Lines(f"{subject}: score by session", "", None, series, by_activity=True) if series else None
