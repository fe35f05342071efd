"""NI's .tdms files, through npTDMS."""

import io
import logging
import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from ..errors import HarvestbenchError
from ..provenance import Provenance
from .binary import CUT_OFF, check_axis, damaged, spectrum
from .imported import Imported, Trace
from .options import ImportOptions, NeedsOption
from .order import CHUNK, put_in_order
from .spool import Spool
from .time_axis import fit_axis, tidy_rate
from .timing import Timing, even_blocks

_LEAD_IN = 28
_BIG_ENDIAN = 1 << 6


class _Bounded(io.BufferedReader):
    """Never makes room for more than the file holds, whatever length a damaged header claims."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))
        self._size = path.stat().st_size

    def read(self, size: int | None = -1, /) -> bytes:
        return super().read(size and min(size, self._size))

    def ends_with_a_segment(self) -> bool:
        """npTDMS passes over a segment that is cut in its header."""
        position = 0
        while position <= self._size - _LEAD_IN:
            self.seek(position)
            lead_in = self.read(_LEAD_IN)
            position += _LEAD_IN + struct.unpack_from(">Q" if lead_in[4] & _BIG_ENDIAN else "<Q", lead_in, 12)[0]
        self.seek(0)
        return position == self._size


def read(path: Path, options: ImportOptions, stack: ExitStack) -> Imported:
    log_manager.set_level(logging.ERROR)  # what it would warn of is reported below
    imported = Imported("NI TDMS", [])
    with _faults(path):
        stream = stack.enter_context(_Bounded(path))
        imported.warnings += [CUT_OFF] * (not stream.ends_with_a_segment())
        file = stack.enter_context(TdmsFile.open(stream))
        channels = [
            each for group in file.groups() for each in group.channels() if len(each) and each.dtype.kind in "biufM"
        ]
        for each in (each for group in file.groups() for each in group.channels()):
            if not (len(each) and each.dtype.kind in "biufM"):
                imported.account.leave_out("channels that are empty or hold no real numbers", each.name)
        if sum(map(len, channels)) > 8 * path.stat().st_size:
            raise damaged(path, "it claims more samples than it can hold")
        clocks = {each.group_name: each for each in reversed(channels) if _is_clock(each)}
        for each in filter(_is_clock, channels):
            if each is not clocks[each.group_name]:
                imported.account.leave_out("other channels of times", each.name)
        channels = [each for each in channels if not _is_clock(each)]
        starts = [each.properties["wf_start_time"] for each in channels if "wf_start_time" in each.properties]
        for channel in channels:
            shared_name = sum(other.name == channel.name for other in channels) > 1
            name = f"{channel.group_name}/{channel.name}" if shared_name else channel.name
            trace = _trace(
                path, channel, clocks.get(channel.group_name), min(starts, default=None), options, stack, imported
            )
            trace.name = name
            imported.traces.append(trace)
    if not imported.traces:
        raise damaged(path, "it holds no samples")
    if starts and min(starts) > np.datetime64("1980"):
        imported.learn(Provenance(started=f"{min(starts)}+00:00"))
    return imported


def _is_clock(channel: Any) -> bool:
    named = channel.name.lower().startswith(("time", "zeit")) and channel.properties.get("unit_string", "s") in (
        "s",
        "",
    )
    return channel.dtype.kind == "M" or (named and channel.dtype.kind == "f")


def _trace(
    path: Path, channel: Any, clock: Any, earliest: Any, options: ImportOptions, stack: ExitStack, imported: Imported
) -> Trace:
    about, dtype = channel.properties, "uint8" if channel.dtype.kind == "b" else channel.dtype.name
    logic = channel.dtype.itemsize == 1 and channel.dtype.kind in "bu"
    unit = about.get("unit_string") or about.get("NI_UnitDescription") or ("none" if logic else None)
    if str(about.get("wf_xunit_string", "")).lower() == "hz" or str(about.get("wf_xname", "")).lower() == "frequency":
        raise spectrum(path)

    def samples(first: int, stop: int) -> np.ndarray:
        with _faults(path):
            return np.asarray(channel.read_data(first, stop - first), dtype)

    if clock is not None and len(clock) == len(channel) > 1:
        timing = _timing(path, clock, stack, imported)
        imported.account.time = f"the channel {clock.name}"
        return Trace("", unit, timing.rate_hz, timing.blocks(samples), dtype, timed=not timing.axis.even)
    if not (period_s := about.get("wf_increment") or (options.rate_hz and 1 / options.rate_hz)):
        raise NeedsOption(
            f"{path} does not state the sample rate of {channel.name!r}.", "Set `rate_hz`, such as 1kHz.", "rate_hz"
        )
    if not about.get("wf_increment"):
        imported.account.time = "the rate that the user gave"
    start_s = float(about.get("wf_start_offset", 0))
    start_s += (about["wf_start_time"] - earliest) / np.timedelta64(1, "s") if "wf_start_time" in about else 0
    check_axis(path, period_s, start_s)
    rate_hz = tidy_rate(period_s, 0)
    return Trace("", unit, rate_hz, even_blocks(samples, range(len(channel)), float(start_s), rate_hz), dtype)


def _timing(path: Path, clock: Any, stack: ExitStack, imported: Imported) -> Timing:
    spool = Spool(stack)
    for first in range(0, len(clock), CHUNK):
        times = clock.read_data(first, CHUNK)
        spool.add((times - clock[0]) / np.timedelta64(1, "s") if times.dtype.kind == "M" else times)
    imported.warnings += put_in_order(times := spool.mapped(), repr(clock.name))
    if not (np.isfinite(times).all() and times[-1] > times[0]):
        raise damaged(path, f"the times in {clock.name!r} are not in order")
    return Timing(times, fit_axis(times, []))


@contextmanager
def _faults(path: Path) -> Iterator[None]:
    try:
        yield
    except HarvestbenchError:
        raise
    except Exception as error:  # npTDMS raises whatever its parsing happens to meet
        raise damaged(path, str(error)[:100] or type(error).__name__) from error
