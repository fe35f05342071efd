"""Weighs a group's shape, size and timing together. Each can outweigh another, and none has a veto."""

import math
from dataclasses import dataclass

import numpy as np

from ....daq.channel import Floats, Indices
from .network import ADVERTISES, CONNECTS, NO_RADIO, OTHER_RADIO, softmax
from .schedule import Schedule
from .shapes import Shapes
from .timing import Timing
from .verdict import ADVERTISING, BURST, CONNECTION, RADIO, SAMPLE, SURE_CHANCE, Verdict

LIKELY_CHANCE = 0.8  # enough to name BLE or a sample, with a warning until it is sure: lower gives more wrong names
ONE_TASK_SHARE = 0.75  # of a group's intervals must keep its rhythm, or it may hold the events of two
# How common each class is among the groups of a trace, by what the user has said of its radio.
_PRIORS = {None: (0.25, 0.25, 0.13, 0.37), "ble": (0.3, 0.3, 1e-4, 0.1), "none": (0.0, 0.0, 0.0, 1.0)}
_BESIDE_BLE_WEIGHTS = (1.0, 1.0, 0.1, 1.0)  # a device that speaks BLE seldom has a second radio
_UNSEEN_TRAIN_ODDS = 0.1  # a connection is a train, so one or two events are seldom all that shows of it
_LEAST_TRAIN_EVENTS = 5  # fewer, picked from many, can keep a rhythm by chance
_LEAST_SHARE = 0.01  # bounds the penalty for being a few among many, any of which could look like a radio by chance
_WORTH_NAMING_CHANCE = 0.04  # as what an unsure kind could be: lower lists every family
_MOST_CONFIDENCE = 0.999  # the chances come from a model, so no name is shown as certain
_LEAST_CONNECTION_EVENTS = 3  # the fewest whose intervals can show a train


@dataclass(frozen=True)
class Weighed:
    """`chances` has the probability of each class of `network`."""

    members: Indices
    chances: Floats
    timing: Timing

    def verdict(self, family: str, kind: int, evidence: str) -> Verdict:
        chances = self.chances
        families = (ADVERTISING, CONNECTION, RADIO, SAMPLE if self.timing.is_regular else BURST)
        others = [other for other in np.argsort(-chances) if families[other] != family]
        could_be = [families[other] for other in others if chances[other] >= _WORTH_NAMING_CHANCE or other == others[0]]
        # `radio` claims no protocol, so any radio bears it out.
        confidence = float(min(1 - chances[NO_RADIO] if family == RADIO else chances[kind], _MOST_CONFIDENCE))
        return Verdict(
            family, self.members, confidence, evidence, tuple(could_be) if chances[kind] < SURE_CHANCE else ()
        )


@dataclass(frozen=True)
class Scales:
    """`radio` is what the user has said of it."""

    schedule: Schedule
    shapes: Shapes
    radio: str | None

    def weigh(self, members: Indices, among: int, *, beside_ble: bool) -> Weighed:
        """`among` is the number of events that this group was picked from."""
        timing = self.schedule.timing(members)
        with np.errstate(divide="ignore"):
            logs = np.log(np.array(_PRIORS[self.radio]) * (_BESIDE_BLE_WEIGHTS if beside_ble else 1))
        if not timing.is_regular or len(members) < _LEAST_TRAIN_EVENTS:
            few = math.log(min(max(len(members) / max(among, 1), _LEAST_SHARE), 1))
            logs[[ADVERTISES, CONNECTS, OTHER_RADIO]] += few, few, few / 2
        if len(members) < _LEAST_CONNECTION_EVENTS and self.radio is None:
            logs[CONNECTS] += math.log(_UNSEEN_TRAIN_ODDS)
        return Weighed(members, softmax(logs + self.shapes.pooled(members) + timing.odds), timing)
