"""How large a signal is in each activity. It needs no knowledge of the circuit."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ...daq.errors import Notice
from ...daq.store.recording import Recording
from ..signals.channels import is_clipped
from .labelled_time import given_labels, label_spans, overlap_warnings


@dataclass(frozen=True)
class Swing:
    """`rms` is about each take's own mean, so that neither an offset nor gravity counts."""

    name: str
    seconds: float
    rms: float


@dataclass(frozen=True)
class SignalSize:
    channel: str
    unit: str
    simulated: bool
    total: Swing
    labels: tuple[Swing, ...]
    warnings: tuple[Notice, ...]


def measure_signal_size(recordings: Iterable[Recording], name: str) -> SignalSize | None:
    """Of the channel of that name, where it has the unit that it has first. None if nothing was measured."""
    seconds, squares = defaultdict[str | None, float](float), defaultdict[str | None, float](float)
    unit, simulated, warnings = None, False, []
    for recording in recordings:
        channel = recording.channel(name)
        if channel.unit != (unit := channel.unit if unit is None else unit):
            warnings.append(Notice("skipped", f"{recording.name} has {name!r} in another unit, and was left out."))
            continue
        simulated |= recording.simulated
        warnings += overlap_warnings(recording)
        if is_clipped(channel):
            warnings.append(Notice("clipped", f"{recording.name}: {name!r} is clipped, so its size is too low."))
        for label, spans in {None: [(-math.inf, math.inf)], **label_spans(given_labels(recording))}.items():
            for found in filter(None, (channel.statistics(*channel.span(*span)) for span in spans)):
                seconds[label] += found.seconds
                squares[label] += max(found.square_integral - found.integral**2 / found.seconds, 0)
    swings = {key: Swing(key or "all", own, math.sqrt(squares[key] / own)) for key, own in seconds.items()}
    if (total := swings.pop(None, None)) is None:
        return None
    return SignalSize(name, unit or "", simulated, total, tuple(swings.values()), tuple(warnings))
