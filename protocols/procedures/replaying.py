"""Plays a recording into simulated instruments, and records what the real drivers make of it."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...analysis.power.reading.clipping import flat_top
from ...analysis.signals.fidelity import Change
from ...analysis.signals.steps import step_of
from ...daq.acquisition import Acquisition
from ...daq.channel import Block, Calibration
from ...daq.clock import Clock
from ...daq.errors import InputError, Notice
from ...daq.files import check_output, whole_file
from ...daq.provenance import OCCASION, WEARER, Provenance, ReplayedFrom
from ...daq.recorder import Recorder
from ...daq.source import Connection, Item, Source
from ...daq.store.recording import Recording
from ...daq.store.stored_channel import Channel
from ...daq.units import format_quantity
from ...instruments.models.catalogue import fitted_to, model_named
from ...instruments.sim.clock import SteppedClock
from ...instruments.sim.devices.playback import NUDGE, Playback
from ...instruments.sim.rig import Rig

_MOST_SAMPLES = 5e9
_CODES_LOOKED_AT = 200_000


def replay(
    source: Recording,
    model: str,
    output: str | Path,
    *,
    speed: float = math.inf,
    seed: int = 0,
    force: bool = False,
    progress: Callable[[float], None] = lambda _: None,
) -> list[Change]:
    """The new recording has the source's time axis, labels, units and roles. It appears whole or not at all."""
    model, output = model_named(model, any_scope=False).name, Path(output)
    check_output(output, force=force, source=source.source)
    channels = source.filled_channels
    if not channels:
        raise InputError(f"{source.name} has no samples.", "Replay a recording that has.")
    if not speed > 0:
        raise InputError(f"The speed is {speed:g}.", "Give a factor above zero; 1 is real time.")
    with whole_file(output, force=force) as scratch:
        with ExitStack() as stack:
            sources = list(_sources(stack, model, channels, speed, seed))
            acquisition = stack.enter_context(Acquisition(sources))
            acquisition.connect()
            _check_rates(acquisition, sources, model)
            recorder = Recorder(
                acquisition,
                scratch,
                _provenance(source, model),
                start_s=source.start_s,
                force=True,
                duration_s=source.end_s - source.start_s,
            )
            stack.callback(recorder.finished.wait)
            stack.callback(recorder.request_stop)
            _carry_over(source, recorder)
            acquisition.start()
            while not recorder.finished.wait(0.1):
                progress(min(each.share_done for each in sources))
            recorder.wait()
            if fault := next((feed.fault for feed in acquisition.feeds if feed.fault), None):
                raise fault
        with Recording(scratch) as result:
            return [_change(channel, result.channel(channel.name), model) for channel in channels]


class _Replayed:
    """A driver whose samples are put back on the source's time axis, without those played during its gaps."""

    def __init__(
        self, driver: Source, playback: Playback, channels: list[Channel], origin_s: float, speed: float
    ) -> None:
        self.name = driver.name
        self.clock: Clock = SteppedClock()
        self.duration_s = playback.duration_s
        self.share_done = 0.0
        self._driver, self._playback, self._origin_s, self._speed = driver, playback, origin_s, speed
        self._channels = {channel.name: channel for channel in channels}
        self._measured = {channel.name: np.array(channel.measured()) for channel in channels}
        self._causes = {channel.name: {gap.end_s: gap.cause for gap in channel.gaps} for channel in channels}
        self._tops = {channel.name: _clip_level(channel) for channel in channels}

    def open(self, stop: threading.Event) -> Connection:
        self._stop = stop
        connection = self._driver.open(stop)
        # What the signal is does not depend on the instrument, which may know nothing of shunts.
        specs = (
            replace(spec, role=source.role, shunt_ohm=source.spec.shunt_ohm)
            for spec, source in zip(connection.channels, self._channels.values(), strict=True)
        )
        return replace(connection, channels=tuple(specs))

    def read(self) -> Iterator[Item]:
        pace, reached = Clock(self._speed), dict.fromkeys(self._channels, 0.0)
        for item in self._driver.read():
            if not isinstance(item, Block):
                yield item
                continue
            step = len(item) if math.isinf(self._speed) else math.ceil(0.05 * self._speed * item.rate_hz)
            for first in range(0, len(item), max(step, 1)):
                part = item.part(first, first + step)
                if not math.isinf(self._speed) and pace.wait(min(part.end_s, self.duration_s) - pace.now(), self._stop):
                    return
                yield from self._restored(part)
            reached[item.channel] = item.end_s
            self.share_done = min(min(reached.values()) / self.duration_s, 1.0)
            if self.share_done >= 1 - 1e-12:
                return

    def close(self) -> None:
        self._driver.close()

    def _restored(self, block: Block) -> Iterator[Block]:
        playback, measured = self._playback, self._measured[block.channel]
        block = replace(block, calibration=self._with_source_limit(block))
        margin_s = 2 * NUDGE / self._channels[block.channel].rate_hz  # so near its end, the next stretch was playing
        first, last = np.maximum(np.searchsorted(playback.offsets_s, [block.start_s, block.end_s], side="right") - 1, 0)
        for offset_s, (start_s, end_s) in zip(
            playback.offsets_s[first : last + 1], playback.stretches[first : last + 1], strict=True
        ):
            placed = block.shifted(start_s - offset_s).between(start_s, end_s - margin_s)
            low, high = (
                np.searchsorted(measured[:, 1], placed.start_s, side="right"),
                np.searchsorted(measured[:, 0], placed.end_s),
            )
            for run_start_s, run_end_s in measured[low:high].tolist():
                piece = placed.between(run_start_s, run_end_s)
                if len(piece):
                    resumes = piece.start_s - run_start_s < 1 / piece.rate_hz
                    gap = self._causes[block.channel].get(run_start_s, "") if resumes else ""
                    yield replace(piece, gap=gap or piece.gap).shifted(-self._origin_s)

    def _with_source_limit(self, block: Block) -> Calibration:
        """What was clipped in the source stays marked as clipped, although the new noise hides its flat top."""
        calibration, top = block.calibration, self._tops[block.channel]
        if top is None:
            return calibration
        stored = (top - calibration.offset) / calibration.gain
        margin = 1 if block.samples.dtype.kind in "iu" else 0.002 * abs(stored)
        if calibration.gain > 0:
            return replace(calibration, clip_high=min(calibration.clip_high, stored - margin))
        return replace(calibration, clip_low=max(calibration.clip_low, stored + margin))


def _sources(stack: ExitStack, model: str, channels: list[Channel], speed: float, seed: int) -> Iterator[_Replayed]:
    origin_s = min(span[0] for channel in channels if (span := channel.timebase.span))
    entry = model_named(model)
    for config, group in fitted_to(entry, channels, Playback(channels).duration_s):
        playback, clock = Playback(group), SteppedClock()
        signals = [partial(playback.values, channel) for channel in group]
        rig = Rig(entry.wired(config, signals), clock, seed, entry.replay_noise)
        simulator = stack.enter_context(entry.simulated(rig, config).start())
        yield _Replayed(
            entry.source(entry.pointed_at(config, simulator.resource), clock), playback, group, origin_s, speed
        )


def _check_rates(acquisition: Acquisition, sources: list[_Replayed], model: str) -> None:
    for feed, source in zip(acquisition.feeds, sources, strict=True):
        rate_hz = feed.connection.channels[0].rate_hz
        takes = f"{format_quantity(source.duration_s, 's')} at the {model}'s {format_quantity(rate_hz, 'S/s')}"
        if source.duration_s * rate_hz < 2:
            raise InputError(f"{takes} is less than two samples.", "Replay it through a faster model.")
        if source.duration_s * rate_hz > _MOST_SAMPLES:
            raise InputError(f"{takes} is too many samples.", "Replay it through a slower model.")


def _provenance(source: Recording, model: str) -> Provenance:
    about, instruments = source.about, source.about.instruments or ()
    return replace(
        about.only(*WEARER, *OCCASION, "firmware", "zeroed"),
        supply_v=about.supply_for(next((each for each in instruments if each.supply_v), None)),
        triggered=bool(about.triggered or any(each.triggered for each in instruments)),
        replayed=ReplayedFrom(source.name, model),
    )


def _carry_over(source: Recording, recorder: Recorder) -> None:
    for label in source.labels:
        recorder.labels.add(label.name, label.start_s, label.end_s, label.origin)
    for mark in source.marks:
        recorder.labels.note(mark)
    for notice in source.warnings:
        recorder.warn(Notice(notice.code, f"In the source: {notice.message}"))


def _clip_level(channel: Channel) -> float | None:
    whole = channel.statistics()
    limits = [
        float(calibration.apply(np.array([calibration.clip_high if calibration.gain > 0 else calibration.clip_low]))[0])
        for _, _, calibration in channel.calibrations()
        if math.isfinite(calibration.clip_high if calibration.gain > 0 else calibration.clip_low)
    ]
    if whole and limits and whole.max >= min(limits):
        return min(limits)
    return flat_top(channel, 0, channel.samples, channel.envelope(bins=500), 1.0)


def _change(before: Channel, after: Channel, model: str) -> Change:
    old, new = before.statistics(), after.statistics()
    if old is None or new is None:
        raise InputError(f"The {model} caught no sample of {before.name!r}.", "Replay it through a faster model.")
    step = abs(after.calibrations()[0][2].gain) * step_of(after.raw(0, _CODES_LOOKED_AT))
    return Change(
        channel=before.name,
        unit=before.unit,
        source_rate_hz=before.rate_hz,
        rate_hz=after.rate_hz,
        resolution=step if np.dtype(after.spec.dtype).kind in "iu" else None,
        gaps=max(len(after.gaps) - len(before.gaps), 0),
        lost_s=max(old.seconds - new.seconds, 0.0) if len(after.gaps) > len(before.gaps) else 0.0,
        source_mean=old.integral / old.seconds,
        mean=new.integral / new.seconds,
    )
