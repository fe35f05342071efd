"""Single events read back from the trace, and the mean of many."""

from dataclasses import dataclass, replace

import numpy as np

from ....daq.channel import Floats
from ...signals.filters import running_mean
from .trace import CurrentTrace

_MOST_AVERAGED_EVENTS = 256  # cut the noise to a sixteenth, and each one more costs a read
_LONGEST_POINTS = 40_000  # bounds the memory and the time that aligning takes

_LENGTH_TO_SLACK_RATIO = 6  # an event may shift by this part of its length: further can match the wrong packet
_LEAST_SLACK_POINTS = 3  # sampling and noise move even a short event's start by a point or two
_LENGTH_TO_MARGIN_RATIO = 5  # keeps some rest on each side, without reaching far towards the next event
_MARGIN_TAUS = 2  # keep most of what is left of a filter's tail in view
_LEAST_MARGIN_POINTS = 4  # room for the blurred edges of a short event
_ALIGNING_ROUNDS = 2  # the first sharpens the mean that the second matches
_MOST_SPARE_POINTS = 2  # sampling leaves at most a point unfilled at each end
_SHAPE_SMOOTHING_POINTS = 3  # the narrowest even-handed mean: it softens edges that fall between points
_SAME_SHAPE_SHARE = 0.01  # of a row's sum of squares, or a tenth in RMS: more lets in events that are built differently
_MISALIGNED_POINTS_SQUARED = 0.25  # rows are aligned only to half a point


@dataclass(frozen=True)
class Waveform:
    """Current above the resting level. The event runs from position `start` to `end`; point k covers k to k + 1."""

    rise_a: Floats
    rate_hz: float
    start: float
    end: float
    noise_a: float
    count: int = 1

    @property
    def times_s(self) -> Floats:
        return (np.arange(len(self.rise_a), dtype=np.float64) + 0.5 - self.start) / self.rate_hz

    def cropped(self) -> "Waveform":
        """With no more than a margin on each side of the event."""
        margin = max((self.end - self.start) / _LENGTH_TO_MARGIN_RATIO, _LEAST_MARGIN_POINTS)
        first = max(int(self.start - margin), 0)
        rise_a = self.rise_a[first : int(self.end + margin) + 1]
        return replace(self, rise_a=rise_a, start=self.start - first, end=self.end - first)


@dataclass(frozen=True)
class Rows:
    """One event a row, each from position `start`. There is room to shift them by `slack` either way."""

    rise_a: Floats
    start: int
    slack: int


def smoothed(values: Floats, width: int) -> Floats:
    return running_mean(values, width, "nearest")


def spread_out(count: int, most: int) -> np.ndarray:
    """Up to `most` indices, evenly through `count`."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def read_event(trace: CurrentTrace, event: np.void) -> Waveform:
    rise = trace.read(int(event["first"]), int(event["stop"])).amperes - event["base_a"]
    return Waveform(rise, trace.rate_hz, 0, len(rise), float(event["noise_a"]))


def sample_of(events: np.ndarray) -> np.ndarray:
    """As many of the whole events as are worth averaging. All count as whole if none is."""
    whole = np.flatnonzero(~events["cut"] | events["cut"].all())
    return events[whole[spread_out(len(whole), _MOST_AVERAGED_EVENTS)]]


def read_rows(trace: CurrentTrace, events: np.ndarray, samples: float, filter_s: float) -> Rows | None:
    """With room for events of so many `samples`. None if that is too long to align."""
    length = int(samples) // trace.stride + 1
    if length > _LONGEST_POINTS:
        return None
    slack = max(length // _LENGTH_TO_SLACK_RATIO, _LEAST_SLACK_POINTS)
    margin = max(
        length // _LENGTH_TO_MARGIN_RATIO, round(_MARGIN_TAUS * filter_s * trace.rate_hz), _LEAST_MARGIN_POINTS
    )
    start = slack + margin
    return Rows(np.array([_window(trace, event, start, length + start) for event in events]), start, slack)


def aligned_events(trace: CurrentTrace, events: np.ndarray, filter_s: float) -> tuple[Floats, float] | None:
    """One row for each event, shifted to match the others; and the position where they start, on average."""
    if (read := read_rows(trace, events, float(np.median(events["stop"] - events["first"])), filter_s)) is None:
        return None
    rows, slack = read.rise_a, read.slack
    shifts = np.full(len(rows), slack)
    width = rows.shape[1] - 2 * slack
    windows = np.lib.stride_tricks.sliding_window_view(rows, width, axis=1)
    size = 1 << (rows.shape[1] + width).bit_length()
    spectra = np.fft.rfft(rows, size)
    for _ in range(_ALIGNING_ROUNDS if len(rows) > 1 else 0):
        chosen = windows[np.arange(len(rows)), shifts]
        # Each is matched to the mean of the others, so that its own noise cannot hold it in place.
        others = np.fft.rfft(chosen.sum(axis=0) - chosen if len(rows) > 2 else chosen[:1], size)
        shifts = np.fft.irfft(spectra * others.conj(), size)[:, : 2 * slack + 1].argmax(axis=1)
    return windows[np.arange(len(rows)), shifts], read.start - float(shifts.mean())


def unfilled_points(trace: CurrentTrace, events: np.ndarray, filter_s: float) -> float:
    """At each end, on average. A duration is short of its samples by a tail, or else by a part of one at each end."""
    points = float((events["stop"] - events["first"]).mean()) / trace.stride
    spare = points - float(events["duration_s"].mean()) * trace.rate_hz
    return spare / 2 if spare <= _MOST_SPARE_POINTS and not filter_s else 0.0


def mean_waveform(trace: CurrentTrace, events: np.ndarray, filter_s: float = 0.0) -> tuple[Waveform, Floats] | None:
    """The mean of the whole events that have the usual shape, and the rows that it is the mean of."""
    chosen = sample_of(events)
    if (aligned := aligned_events(trace, chosen, filter_s)) is None:
        return None
    # Events that answer a scan request or carry data are built differently, and would smear the phases.
    usual = _usual_shape(aligned[0], float(chosen["noise_a"].mean()))
    chosen = chosen[usual]
    rows, start = aligned if usual.all() else aligned_events(trace, chosen, filter_s) or aligned
    points = float((chosen["stop"] - chosen["first"]).mean()) / trace.stride
    unfilled = unfilled_points(trace, chosen, filter_s)
    start, end = start + unfilled, start + points - unfilled
    noise = float(chosen["noise_a"].mean()) / len(rows) ** 0.5
    return Waveform(rows.mean(axis=0), trace.rate_hz, start, min(end, rows.shape[1]), noise, len(rows)), rows


def _usual_shape(rows: Floats, noise_a: float) -> np.ndarray:
    """The largest set of rows that resemble one of them; among equals, that of the smallest event."""
    smooth = smoothed(rows, _SHAPE_SMOOTHING_POINTS)
    products = smooth @ smooth.T
    squares = np.diag(products)
    distances = squares[:, None] + squares - 2 * products
    shifted = (np.diff(smooth, axis=1) ** 2).sum(axis=1)
    near = (
        distances
        <= (_SAME_SHAPE_SHARE * squares + _MISALIGNED_POINTS_SQUARED * shifted)[:, None]
        + 2 * noise_a**2 * rows.shape[1]
    )
    return near[np.lexsort((squares, -near.sum(axis=1)))[0]]


def _window(trace: CurrentTrace, event: np.void, before: int, after: int) -> Floats:
    """The points around an event's start; where its run ends, the resting level."""
    run_first, run_stop = trace.runs[event["run"]]
    first, stride = int(event["first"]), trace.stride
    lacking = max(before - (first - int(run_first)) // stride, 0)
    points = trace.read(first - (before - lacking) * stride, min(first + after * stride, int(run_stop))).amperes
    window = np.zeros(before + after)
    window[lacking : lacking + len(points)] = points - event["base_a"]
    return window
