"""What a measurement's short captures add to its long watch: kinds that the watch cannot see, and closer views."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from .matching import unlikeness
from .naming.verdict import OFF, PARTIAL, PLATEAU
from .result import Kind, Profile, Wakeup

_LEAST_POINTS = 3  # a shorter event is caught only now and then, which fakes a slower pace
_LEAST_STEPS = 8  # of the converter: so is a lower one, in the noise
_LEAST_SHAPED_POINTS = 16  # with fewer, the samples can all miss an event's packets
_NEARLY_ALL = 0.9  # of a kind's beats, or of its period
_KEPT_BEATS_SHARE = 0.97
_FAIR_EVENTS = 3  # fewer show no scatter


@dataclass(frozen=True)
class View:
    """A kind as one capture shows it."""

    kind: Kind
    capture: Profile
    is_close_up: bool = False

    @property
    def extra_c(self) -> float:
        """Of one event, above the capture's sleep."""
        return self.kind.charge_c - (self.capture.sleep.current_a or 0.0) * self.kind.duration_s

    @property
    def rate_hz(self) -> float:
        """By its period, which a short capture gives better than a count, unless it skips beats."""
        if self.kind.period_s and keeps_every_beat(self.kind, self.capture):
            return 1 / self.kind.period_s
        return self.kind.count / self.capture.duration_s


@dataclass(frozen=True)
class Sighting:
    """One kind in all the captures. `counted` gives its pace, and `closer` are the views of other captures.

    It is counted in the watch, unless that has only `glimpses` of it, or nothing.
    """

    counted: View
    closer: tuple[View, ...] = ()
    glimpses: tuple[Kind, ...] = ()

    @property
    def closest(self) -> View:
        """Of the views that have a few events, the fastest close-up, or else the fastest survey."""

        def merit(view: View) -> tuple[float, ...]:
            return min(view.kind.count, _FAIR_EVENTS), view.is_close_up, view.capture.rate_hz, view.kind.count

        return max((self.counted, *self.closer), key=merit)


def tasks_of(profile: Profile) -> list[Kind]:
    """The kinds that are something that the device does."""
    return [kind for kind in profile.kinds if kind.family not in (PARTIAL, OFF)]


def is_short_task(kind: Kind) -> bool:
    """Whether it fits in a close-up, with sleep on either side."""
    return kind.family not in (PARTIAL, OFF, PLATEAU) and kind.parent is None


def is_brief(kind: Kind, capture: Profile) -> bool:
    return kind.duration_s * capture.rate_hz < _LEAST_POINTS


def is_faint(kind: Kind, capture: Profile) -> bool:
    return kind.peak_current_a < _LEAST_STEPS * (capture.resolution_a or 0.0)


def rejoined(watch: Profile) -> Profile:
    """A slow watch splits a task by how it meets the samples. Kinds that take turns on one beat are made one again."""
    for main, part in combinations(sorted(tasks_of(watch), key=lambda kind: -kind.count), 2):
        if _share_a_beat(main, part, watch):
            kinds = tuple(_together(main, part) if kind is main else kind for kind in watch.kinds if kind is not part)
            names = np.where(watch.events.kind == part.kind, main.kind, watch.events.kind)
            wakeups = tuple(with_parts_named(each, {part.kind: main.kind}) for each in watch.wakeups)
            return rejoined(replace(watch, kinds=kinds, events=replace(watch.events, kind=names), wakeups=wakeups))
    return watch


def with_parts_named(wakeup: Wakeup, names: Mapping[str, str]) -> Wakeup:
    return replace(wakeup, parts=tuple(replace(part, kind=names.get(part.kind, part.kind)) for part in wakeup.parts))


def _together(main: Kind, part: Kind) -> Kind:
    count = main.count + part.count
    charge_c = (main.count * main.charge_c + part.count * part.charge_c) / count
    spread_c = abs(main.charge_c - charge_c)
    return replace(
        main,
        count=count,
        charge_c=charge_c,
        current_a=charge_c / main.duration_s,
        energy_j=main.energy_j and main.energy_j * charge_c / main.charge_c,
        power_w=main.power_w and main.power_w * charge_c / main.charge_c,
        uncertainty={**main.uncertainty, "charge_c": (main.uncertainty["charge_c"] or 0.0) + spread_c},
        total_charge_c=main.total_charge_c + part.total_charge_c,
        share=(main.share or 0.0) + (part.share or 0.0),
        load=replace(
            main.load,
            plain_a=main.load.plain_a + part.load.plain_a,
            long_run_a=main.load.long_run_a + part.load.long_run_a,
            doubt_a=math.hypot(main.load.doubt_a, part.load.doubt_a),
        ),
    )


def _share_a_beat(main: Kind, part: Kind, watch: Profile) -> bool:
    """Whether they last as long, in too few samples to be told apart, and `part` comes only where `main` is missing."""
    as_long = abs(main.duration_s - part.duration_s) * watch.rate_hz < 2
    if main.period_s is None or not as_long or main.duration_s * watch.rate_hz > _LEAST_SHAPED_POINTS:
        return False
    beats_s, starts_s = (watch.events_of(kind).start_s for kind in (main, part))
    around_s = np.concatenate([[-math.inf], beats_s, [math.inf]])
    places = np.searchsorted(around_s, starts_s)
    nearest_s = np.minimum(around_s[places] - starts_s, starts_s - around_s[places - 1])
    has_room = main.count + part.count <= watch.duration_s / main.period_s / _NEARLY_ALL
    return has_room and bool((nearest_s > _NEARLY_ALL * main.period_s).all())


def keeps_every_beat(kind: Kind, capture: Profile) -> bool:
    """But for one at an end, and the few that fall on other events."""
    return (kind.count + 1) * (kind.period_s or 0.0) > _KEPT_BEATS_SHARE * capture.duration_s


def surveyed_kinds(surveys: list[Profile]) -> list[Kind]:
    """Each task once, with the size that the fastest survey gives it. The watch is the first survey."""
    return [
        replace(each.closest.kind, kind=kind.kind, family=kind.family, period_s=kind.period_s, parent=kind.parent)
        for each in sightings(rejoined(surveys[0]), surveys[1:], [])
        if (kind := each.counted.kind).family not in (PARTIAL, OFF)
    ]


def sightings(watch: Profile, surveys: list[Profile], closeups: list[Profile]) -> list[Sighting]:
    """Every kind of the watch, but for glimpses; then the regular ones that only the short `surveys` can count."""
    found = [Sighting(View(kind, watch)) for kind in watch.kinds]
    for view in _views(surveys):
        if _is_hidden(view, watch) and not any(_counts(each.counted, view, watch) for each in found):
            found = _with_hidden(found, view, watch)
    for view in (*_views(surveys), *(replace(each, is_close_up=True) for each in _views(closeups))):
        alike = [place for place, each in enumerate(found) if _could_be(each.counted, view)]
        if alike:
            place = min(alike, key=lambda place: abs(found[place].counted.extra_c - view.extra_c))
            found[place] = replace(found[place], closer=(*found[place].closer, view))
    return found


def _views(captures: list[Profile]) -> list[View]:
    """A short capture holds no long task, and what it clips or cuts says nothing of a kind's size."""
    return [
        View(kind, capture)
        for capture in captures
        for kind in capture.kinds
        if is_short_task(kind) and not kind.clipped and capture.events_of(kind).whole.any()
    ]


def _could_be(counted: View, view: View) -> bool:
    return (
        is_short_task(counted.kind) and counted.capture is not view.capture and unlikeness(counted.kind, view.kind) < 1
    )


def _is_hidden(view: View, watch: Profile) -> bool:
    kind = view.kind
    if kind.period_s is None or is_brief(kind, view.capture):
        return False
    return is_brief(kind, watch) or is_faint(kind, watch)


def _counts(counted: View, view: View, watch: Profile) -> bool:
    """Whether it is the same kind, and more than a glimpse of it."""
    if unlikeness(counted.kind, view.kind) >= 1:
        return False
    if not _is_glimpse(counted, watch):
        return True
    return not is_brief(counted.kind, watch) and counted.rate_hz > _NEARLY_ALL * view.rate_hz


def _is_glimpse(view: View, watch: Profile) -> bool:
    return view.capture is watch and (is_brief(view.kind, watch) or is_faint(view.kind, watch))


def _with_hidden(found: list[Sighting], view: View, watch: Profile) -> list[Sighting]:
    """It takes the place of its glimpses, unless they hold more charge than it could have given them."""
    most_c = view.extra_c + view.kind.peak_current_a / watch.rate_hz  # a sample more than it lasts
    glimpses, others = [], []
    for each in found:
        is_its_own = _is_glimpse(each.counted, watch) and each.counted.extra_c <= most_c
        (glimpses if is_its_own else others).append(each)
    glimpsed_c = sum(each.counted.extra_c * each.counted.kind.count for each in glimpses)
    if glimpsed_c > most_c * watch.duration_s * view.rate_hz:
        return found
    return [*others, Sighting(view, glimpses=tuple(each.counted.kind for each in glimpses))]
