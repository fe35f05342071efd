"""Workload across a subject's sessions, and between subjects."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

import numpy as np

from ...daq.errors import Notice
from .frimat import RANKS
from .workload import SessionWorkload


@dataclass(frozen=True)
class Trend:
    """One subject's activity. `sessions` numbers theirs from 1, and the slopes are of straight lines through those."""

    subject: str
    activity: str
    sessions: tuple[int, ...]
    scores: tuple[int, ...]
    mean_bpm: tuple[float, ...]
    mean_score: float
    rank: str
    score_per_session: float | None
    bpm_per_session: float | None


@dataclass(frozen=True)
class WorkloadStudy:
    simulated: bool
    sessions: tuple[SessionWorkload, ...]
    trends: tuple[Trend, ...]
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def compare_sessions(sessions: Iterable[SessionWorkload]) -> WorkloadStudy:
    """A subject's sessions are in the order in which they began; those without a score are in no trend."""
    sessions = list(sessions)
    undated = {each.subject for each in sessions if each.started is None}
    ordered = sorted(
        sessions, key=lambda x: (x.subject, 0 if x.subject in undated else began_s(x), _in_reading_order(x.name))
    )
    found, counts = defaultdict(list), Counter()
    for session in ordered:
        counts[session.subject] += 1
        for each in session.activities:
            if each.whole and each.rank:
                point = (counts[session.subject], each.whole.score, each.whole.indicators["mean"], each.rank)
                found[session.subject, each.name].append(point)
    trends = tuple(_trend(*key, *zip(*points, strict=True)) for key, points in found.items())
    warnings = dict.fromkeys(notice for each in ordered for notice in each.warnings)
    if unsure := sorted(subject for subject in undated if counts[subject] > 1):
        message = (
            f"Not all sessions of {', '.join(unsure)} say when they began, so they are in the order of their names."
        )
        warnings[Notice("undated", message)] = None
    return WorkloadStudy(any(each.simulated for each in ordered), tuple(ordered), trends, tuple(warnings))


def began_s(session: SessionWorkload) -> float:
    return datetime.fromisoformat(session.started).timestamp() if session.started else 0.0


def _in_reading_order(name: str) -> list[str]:
    """So that day2 comes before day10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name.casefold())]


def _trend(subject: str, activity: str, *columns: tuple[Any, ...]) -> Trend:
    sessions, scores, beats, ranks = columns
    slopes = [
        round(float(np.polyfit(sessions, each, 1)[0]), 9) + 0.0 if len(each) > 1 else None for each in (scores, beats)
    ]
    rank = max(reversed(RANKS.values()), key=ranks.count)
    return Trend(subject, activity, sessions, scores, beats, float(np.mean(scores)), rank, *slopes)
