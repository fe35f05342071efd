"""Names each event's kind from its shape and its timing. BLE needs both, or a shape beyond doubt."""

import numpy as np

from ...daq.channel import Floats, Indices, true_runs
from .grouping import Rhythm, alike_groups, rhythm_of
from .humps import Evidence, Radio
from .trace import CurrentTrace
from .waveform import mean_waveform, read_event, spread_out

ADVERTISING, CONNECTION, SAMPLE = "ble_advertising", "ble_connection", "sample"
ADVERTISING_DELAY_S = 0.0105
_LEAST_RADIO_A = 0.3e-3
_ADVERTISING_S = (0.7e-3, 0.025)
_CONNECTION_UNIT_S = 1.25e-3
_CONNECTION_INTERVAL_S = (7.4e-3, 4.1)
_LEAST_TRAIN = 6
_LONGEST_SAMPLE_S = 0.025
_TALLEST_SAMPLE_A = 0.02
_MOST_KINDS = 4
_JUDGED = 48


class Classifier:
    def __init__(self, trace: CurrentTrace, events: np.ndarray, starts_s: Floats, nearly_whole: bool) -> None:
        """With `nearly_whole`, so little is lost in gaps that intervals across them can be trusted."""
        self._trace, self._events, self._starts_s, self._nearly_whole = trace, events, starts_s, nearly_whole
        self._extra = events["extra_c"]
        self._blur_s = 2 / trace.rate_hz

    def rhythm(self, members: Indices, slack_s: float = 0.0) -> Rhythm | None:
        members = members[~self._events["cut"][members]]
        return rhythm_of(self._intervals(members), slack_s + self._blur_s)

    def kinds(self, members: Indices) -> dict[str, Indices]:
        events = self._events
        radio = members[(events["rise_a"][members] >= _LEAST_RADIO_A) & ~events["cut"][members]]
        evidence = self._evidence(radio)
        advertising = self._advertising(radio, evidence)
        connection = self._connection(radio, advertising)
        advertising = np.setdiff1d(advertising, connection)
        rest = np.setdiff1d(members, np.append(advertising, connection))
        groups = self.groups(rest[~events["cut"][rest]])
        samples = [group for group in groups if self._is_sample(group)]
        bursts = [group for group in groups if not any(group is sample for sample in samples)]
        samples.sort(key=len, reverse=True)
        kinds = {ADVERTISING: advertising, CONNECTION: connection, **numbered(SAMPLE, samples)}
        kinds |= numbered("burst", self.by_charge(bursts)) | {"partial": rest[events["cut"][rest]]}
        return {name: group for name, group in kinds.items() if len(group)}

    def groups(self, members: Indices) -> list[Indices]:
        # Padded by a few points, so that one point more or less does not split a kind of very short events.
        extra = self._extra + self._events["rise_a"] * self._blur_s
        return alike_groups([(extra, 1.35), (self._events["seconds"] + 2 * self._blur_s, 1.6)], members)

    def by_charge(self, groups: list[Indices]) -> list[Indices]:
        return sorted(groups, key=lambda group: -self._extra[group].sum())

    def _intervals(self, members: Indices) -> Floats:
        intervals = np.diff(self._starts_s[members])
        return intervals if self._nearly_whole else intervals[np.diff(self._events["run"][members]) == 0]

    def _evidence(self, radio: Indices) -> np.ndarray:
        evidence = np.zeros(len(self._events), int)
        seconds = self._events["seconds"][radio]
        fitting = radio[(seconds >= _ADVERTISING_S[0]) & (seconds <= _ADVERTISING_S[1])]
        # Only a sample of each size is read back, so the sizes are cut finely enough that a rare one is not missed.
        sizes = np.floor(np.log(np.maximum(self._extra[fitting], 1e-15)) / np.log(1.3))
        for group in (fitting[sizes == size] for size in np.unique(sizes)):
            judged = group[spread_out(len(group), _JUDGED)]
            evidence[judged] = [self._judge(index) for index in judged]
            share = (evidence[judged] > 0).mean()
            if share > 0.9:
                evidence[group] = np.median(evidence[judged])
            elif (
                len(group) > 2
                and (mean := mean_waveform(self._trace, self._events[judged]))
                and (Radio(mean[0]).advertising_evidence() is Evidence.CLEAR and mean[0].count > 0.9 * len(judged))
            ):
                evidence[group] = Evidence.CLEAR  # the humps are lost in each event's noise, but not in their mean
            elif share > 0.1:
                evidence[group] = [self._judge(index) for index in group]
        return evidence

    def _judge(self, index: int) -> Evidence:
        return Radio(read_event(self._trace, self._events[index])).advertising_evidence()

    def _advertising(self, radio: Indices, evidence: np.ndarray) -> Indices:
        events, accepted = self._events, [np.empty(0, np.int64)]
        # On a board that is busy anyway, humps are common, and only the clearest count.
        needed = np.where(events["base_a"][radio] < 0.5 * events["rise_a"][radio], Evidence.LIKELY, Evidence.CLEAR)
        shaped = radio[evidence[radio] >= needed]
        for group in alike_groups([(events["rise_a"], 1.6), (self._extra, 2.0)], shaped):
            size = float(np.median(self._extra[group]))
            height = float(np.median(events["rise_a"][group]))
            peers = radio[_near(self._extra[radio], size, 1.35) & _near(events["rise_a"][radio], height, 1.35)]
            intervals = np.diff(self._starts_s[group])
            steady = np.abs(np.diff(intervals)) <= ADVERTISING_DELAY_S + self._blur_s
            rhythm = self.rhythm(group, ADVERTISING_DELAY_S)
            timed = (
                len(group) >= 3
                and np.median(intervals) >= 0.019
                and (steady.mean() >= 0.5 or bool(rhythm and rhythm.share >= 0.7 and rhythm.intervals > 1))
            )
            quiet = np.median(events["base_a"][group]) < 0.1 * height
            clear = (evidence[group] == Evidence.CLEAR).mean() >= 0.5 and quiet
            if len(group) >= 0.4 * len(peers) and (timed or clear):
                accepted += [group, self._in_step(np.setdiff1d(peers, group), group, rhythm)]
        return np.unique(np.concatenate(accepted))

    def _in_step(self, peers: Indices, group: Indices, rhythm: Rhythm | None) -> Indices:
        """Events of the same size whose humps did not show, but which fall where one is due."""
        if rhythm is None or not len(peers):
            return peers[:0]
        starts = self._starts_s[group]
        after = np.searchsorted(starts, self._starts_s[peers])
        distances = np.abs(starts[np.clip([after - 1, after], 0, len(starts) - 1)] - self._starts_s[peers])
        beats = np.round(distances / rhythm.period_s)
        due = (beats >= 1) & (beats <= 3) & (np.abs(distances - beats * rhythm.period_s) <= beats * ADVERTISING_DELAY_S)
        return peers[due.any(axis=0) & (distances.min(axis=0) > 0.6 * rhythm.period_s)]

    def _connection(self, radio: Indices, advertising: Indices) -> Indices:
        """A train of radio events on BLE's 1.25 ms grid, with an exchange's shape or the advertiser's height."""
        events, found = self._events, [np.empty(0, np.int64)]
        known_a = float(np.median(events["rise_a"][advertising])) if len(advertising) else None
        remaining = radio[events["seconds"][radio] < _ADVERTISING_S[1]]
        while len(remaining) >= _LEAST_TRAIN:  # from the tallest down, a band of heights at a time
            band = events["rise_a"][remaining] > 0.45 * np.sort(events["rise_a"][remaining])[-_LEAST_TRAIN]
            group, remaining = remaining[band], remaining[~band]
            for candidates in (group, np.setdiff1d(group, advertising))[: 1 + bool(len(advertising))]:
                for train in self._trains(candidates):
                    if np.isin(train, advertising).mean() < 0.5 and self._is_connection(train, advertising, known_a):
                        # A connection grows out of an advertising event, and ends in one.
                        found.append(np.setdiff1d(train, np.intersect1d(train[[0, -1]], advertising)))
        return np.unique(np.concatenate(found))

    def _trains(self, members: Indices) -> list[Indices]:
        intervals = np.diff(self._starts_s[members])
        slack = 0.15e-3 + self._blur_s + 3e-4 * intervals
        units = np.round(intervals / _CONNECTION_UNIT_S)
        on_grid = np.abs(intervals - units * _CONNECTION_UNIT_S) <= slack
        on_grid &= (intervals >= _CONNECTION_INTERVAL_S[0]) & (intervals <= _CONNECTION_INTERVAL_S[1])
        cores = true_runs(on_grid[1:] & on_grid[:-1] & (np.abs(np.diff(intervals)) <= 2 * slack[1:]))
        cores = cores[np.diff(cores)[:, 0] >= _LEAST_TRAIN - 2]
        if not len(cores):
            return []
        # Each core reaches out over the events that keep roughly its pace: data and new parameters blur the grid.
        nearest = np.minimum(np.searchsorted(cores[:, 1], np.arange(len(intervals))), len(cores) - 1)
        pace = np.maximum(intervals[cores[nearest, 0]], intervals[cores[np.maximum(nearest - 1, 0), 0]])
        linked = true_runs(intervals <= 3.5 * pace)
        held = np.searchsorted(cores[:, 0], linked[:, 1]) > np.searchsorted(cores[:, 0], linked[:, 0])
        return [members[first : stop + 1] for first, stop in linked[held]]

    def _is_connection(self, train: Indices, advertising: Indices, known_a: float | None) -> bool:
        events = self._events[train]
        height = float(np.median(events["rise_a"]))
        if np.median(events["base_a"]) >= 0.25 * height or (known_a and not _near(np.array(height), known_a, 2)):
            return False
        if (mean := mean_waveform(self._trace, events[spread_out(len(events), _JUDGED)])) and Radio(
            mean[0]
        ).is_exchange():
            return True
        # Too coarse to show the packets: then it must take the place of advertising, and be no flat pulse.
        starts = self._starts_s[advertising]
        during = ((starts > self._starts_s[train[0]]) & (starts < self._starts_s[train[-1]])).sum()
        peaked = np.median(self._extra[train] / events["seconds"]) < 0.55 * height
        span_s, rhythm = np.ptp(self._starts_s[train]), self.rhythm(advertising, ADVERTISING_DELAY_S)
        return bool(known_a and peaked and during == 0 and (rhythm is None or span_s > rhythm.period_s))

    def _is_sample(self, group: Indices) -> bool:
        events, rhythm = self._events[group], self.rhythm(group)
        if not (rhythm and rhythm.intervals >= 2 and len(group) >= 3 and rhythm.share >= 0.7):
            return False
        seconds, height = np.median(events["seconds"]), np.median(events["rise_a"])
        # With advertising's size and random delay it may well be a radio, although too blurred to prove it.
        radio_like = height >= 1e-3 and seconds >= 1e-3 and 0.15 < rhythm.jitter_s / ADVERTISING_DELAY_S < 0.45
        return bool(seconds <= _LONGEST_SAMPLE_S and height <= _TALLEST_SAMPLE_A and not radio_like)


def numbered(name: str, groups: list[Indices]) -> dict[str, Indices]:
    """`burst`, `burst_2`…; past a few, the last takes all that remain."""
    if len(groups) > _MOST_KINDS:
        groups = [*groups[: _MOST_KINDS - 1], np.sort(np.concatenate(groups[_MOST_KINDS - 1 :]))]
    return {name if number == 1 else f"{name}_{number}": group for number, group in enumerate(groups, 1)}


def _near(values: Floats, centre: float, ratio: float) -> np.ndarray:
    return (values > centre / ratio) & (values < centre * ratio)
