"""What the shapes of a trace's events say of their kind, one at a time and pooled over a group."""

import numpy as np

from ....daq.channel import Floats, Indices
from ..finding.levels import LONGEST_SHAPE_S
from ..reading.trace import CurrentTrace
from ..reading.waveform import read_event, spread_out
from .network import ADVERTISES, CLASSES, CONNECTS, NO_RADIO, OTHER_RADIO, likelihoods
from .sketch import sketch

_LEAST_RADIO_A, _LEAST_RADIO_C = 0.25e-3, 0.3e-6  # no radio works on less
_SLOWEST_HZ = 900.0  # the network has seen no slower trace
_LEAST_POINTS = 2  # a single point has no shape
_SHORTEST_RADIO_S = 0.25e-3  # its ramp and one packet
_POOLED_EVENTS = 32  # more add little, for a group's events share their errors
_MOST_JUDGED_EVENTS = 20_000  # bounds the time, for each is read back and put through the network
_LEAST_CHANCE = 0.002  # for the shapes of chips that the network has not seen
# A group's events share their chip and bench, and so their errors: many weigh little more than one.
_POOLING_GAIN_RATIO = 1.6
# How much likelier a radio is to rise so far above its floor than any other event is.
_HEIGHTS_A, _RADIO_ODDS = (0.25e-3, 0.5e-3, 1e-3, 3e-3, 6e-3, 20e-3, 60e-3), (0.003, 0.08, 0.35, 0.8, 1.3, 2.0, 3.0)
_CHARGES_C, _CHARGE_ODDS = (0.3e-6, 1.2e-6), (0.02, 1.0)  # likewise, to cost so little
_LIKE_A_CONNECTION_SHARE = 0.06  # of other radios: a packet and its acknowledgement can look just like one
_OTHER_HEIGHTS_A, _OTHER_ODDS = (1e-3, 4e-3), (0.15, 1.0)  # only BLE chips get by on very little
_BLE_HEIGHTS_A, _BLE_ODDS = (25e-3, 60e-3), (1.0, 0.2)  # and few of them draw tens of milliamperes


class Shapes:
    """Each event is read back and judged at most once, and only when it is asked about."""

    def __init__(self, trace: CurrentTrace, events: np.ndarray) -> None:
        self._trace, self._events = trace, events
        points = events["seconds"] * trace.rate_hz
        self.could_be_radio = (events["rise_a"] >= _LEAST_RADIO_A) & (events["extra_c"] >= _LEAST_RADIO_C)
        self.visible = (events["seconds"] <= LONGEST_SHAPE_S) & (points >= _LEAST_POINTS - 0.5)
        self.visible &= trace.rate_hz >= _SLOWEST_HZ
        self._chances = np.full((len(events), len(CLASSES)), 1 / len(CLASSES), np.float32)
        too_short = ~self.visible & (events["seconds"] < _SHORTEST_RADIO_S)
        self._chances[~self.could_be_radio | too_short] = np.eye(len(CLASSES))[NO_RADIO]
        self._waiting = self.could_be_radio & self.visible
        self._judged = 0

    def rule_out_radio(self, members: Indices) -> None:
        """For events whose radio has been found and billed apart, though their waveforms still show it."""
        self._chances[members], self._waiting[members] = np.eye(len(CLASSES))[NO_RADIO], False
        self.could_be_radio[members] = False

    def each(self, members: Indices) -> Floats:
        """The log-likelihood of each class for each event. Past very many in all, they are left undecided."""
        return self._logs(members, max(_MOST_JUDGED_EVENTS - self._judged, 0))

    def pooled(self, members: Indices) -> Floats:
        """The log-likelihood of each class for a group, from its shapes and its height."""
        chosen = members[spread_out(len(members), _POOLED_EVENTS)]
        events, logs = self._events[chosen], self._logs(chosen, _POOLED_EVENTS).mean(axis=0)
        height_a = float(np.median(events["rise_a"]))
        logs *= _POOLING_GAIN_RATIO - (_POOLING_GAIN_RATIO - 1) / len(chosen) ** 0.5
        log_height = np.log(max(height_a, 1e-12))
        logs[:NO_RADIO] += np.interp(log_height, np.log(_HEIGHTS_A), np.log(_RADIO_ODDS))
        logs[[ADVERTISES, CONNECTS]] += np.interp(log_height, np.log(_BLE_HEIGHTS_A), np.log(_BLE_ODDS))
        log_charge = np.log(max(float(np.median(events["extra_c"])), 1e-15))
        logs[:NO_RADIO] += np.interp(log_charge, np.log(_CHARGES_C), np.log(_CHARGE_ODDS))
        logs[OTHER_RADIO] += np.interp(log_height, np.log(_OTHER_HEIGHTS_A), np.log(_OTHER_ODDS))
        logs[OTHER_RADIO] = np.logaddexp(logs[OTHER_RADIO], logs[CONNECTS] + np.log(_LIKE_A_CONNECTION_SHARE))
        return logs

    def _logs(self, members: Indices, most: int) -> Floats:
        new = members[self._waiting[members]]
        new = new[spread_out(len(new), most)]
        waves = (read_event(self._trace, event) for event in self._events[new])
        self._chances[new] = likelihoods([sketch(wave.rise_a, wave.rate_hz) for wave in waves])
        self._waiting[new] = False
        self._judged += len(new)
        return np.log(self._chances[members] + _LEAST_CHANCE, dtype=np.float64)
