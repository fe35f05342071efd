"""Turns a logger's text lines into batches of samples and messages."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ....daq.drift import LOOP, RESONATOR
from ....daq.errors import InstrumentError
from ...models.logger import LoggerConfig
from ..timeline import Batch, Message
from .device_time import DeviceTime, Placed
from .lines import TICKS_S, Line, always_rises, named_tick, parse_line, usual_shape

_LONGEST_LINE = 4096
_LEARN_LINES = 12
_LEARN_S = 0.3
_MEASURE_RATE_S = 1.0


class TextDecoder:
    """Feed it bytes until it has `learnt` the stream's layout; `decode` then yields all that it has been fed."""

    def __init__(self, config: LoggerConfig, paced: bool) -> None:
        self._config, self._paced = config, paced
        self._rest: bytes | None = None
        self._lines: list[Line] = []
        self._shape: tuple[str, ...] = ()
        self.banner: list[str] = []
        self.timed = False
        self.rate_hz = config.rate or 0.0
        self.clock_error = RESONATOR

    def feed(self, data: bytes, arrival_s: float) -> None:
        if self._rest is None:
            # The first line may be the tail of one, and "23" reads as well as "1023". A comment cannot mislead.
            if not data.startswith(b"#"):
                _, ended, data = data.replace(b"\r", b"\n").partition(b"\n")
                if not ended:
                    return
            self._rest = b""
        *whole, rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest[-_LONGEST_LINE:]
        self._lines += [parse_line(line[:_LONGEST_LINE], arrival_s) for line in whole if line.strip()]

    def learnt(self, *, out_of_time: bool) -> bool:
        config, needed = self._config, max(self._config.inputs)
        self.banner = [line.text for line in self._lines if not line.shape and line.is_message][:10]
        shape, samples = usual_shape(self._lines)
        if len(samples) < (3 if out_of_time else _LEARN_LINES):
            return False
        automatic = config.device_time == "auto"
        tick_s = named_tick(self._lines, shape) if automatic else TICKS_S.get(config.device_time)
        waited_s = samples[-1].arrival_s - samples[0].arrival_s
        if self._paced and not out_of_time and waited_s < (_LEARN_S if tick_s else _MEASURE_RATE_S):
            return False
        if automatic and not tick_s and len(shape) > needed and always_rises(samples):
            tick_s = self._tick_from_pace(samples)
        if len(shape) - bool(tick_s) < needed:
            raise InstrumentError(
                f"Its lines, such as {samples[-1].text[:40]!r}, have no value {needed}.",
                "Check each channel's input, and device_time.",
            )
        self._shape, self.timed = shape, tick_s is not None
        self._columns = [number - 1 + self.timed for number in config.inputs]
        bits = [channel.adc_bits or config.adc_bits for channel in config.channel]
        self._limits = [(0, 2**each - 1) if each else (-math.inf, math.inf) for each in bits]
        if self.timed:
            samples = self._without_stale(samples)
        self._time = self._learn_time(samples, tick_s)
        return True

    def decode(self) -> Iterator[Batch | Message]:
        lines, self._lines = self._lines, []
        run: list[Placed] = []
        for line in lines:
            if line.shape == self._shape and self._is_plausible(line):
                for sample in self._time.place(line):
                    if run and (sample.gap or sample.line.arrival_s != run[-1].line.arrival_s):
                        yield self._batch(run)
                    run.append(sample)
            elif line.is_message and not any(label and label in line.text for label in self._shape[1:]):
                if run:
                    yield self._batch(run)
                yield Message(line.text, self._time.device_s, line.arrival_s)
            else:
                self._time.lose_one()
        if run:
            yield self._batch(run)

    def _without_stale(self, samples: list[Line]) -> list[Line]:
        """Lines from before the reset that opening the port causes end where the board's banner begins."""
        banners = [index for index, line in enumerate(self._lines) if line.text.startswith("#")]
        fresh = usual_shape(self._lines[banners[0] :])[1] if banners else samples
        if 3 <= len(fresh) < len(samples) and fresh[0].numbers[0] < samples[0].numbers[0]:
            del self._lines[: banners[0]]
            return fresh
        return samples

    def _is_plausible(self, line: Line) -> bool:
        values = (line.numbers[column] for column in self._columns)
        within = all(low <= value <= high for value, (low, high) in zip(values, self._limits, strict=True))
        return within and math.isfinite(line.numbers[0] if self.timed else 0)

    def _batch(self, run: list[Placed]) -> Batch:
        """Empties `run`."""
        first, last = run[0], run[-1]
        columns = np.array([sample.line.numbers for sample in run]).T[self._columns]
        times = np.array([sample.device_s for sample in run]) if self.timed else None
        run.clear()
        return Batch(list(columns), first.device_s, last.line.arrival_s, times, first.gap, first.unmeasured)

    def _tick_from_pace(self, samples: Sequence[Line]) -> float | None:
        """Device time if the first number keeps pace with the host in s, ms or µs; otherwise just a value."""
        rate_hz = self._measured_rate(samples) or self.rate_hz
        steps = np.diff([line.numbers[0] for line in samples])
        step = float(steps[(steps >= 0) & (steps <= 10 * np.median(steps[steps > 0]))].mean())
        tick_s = next((tick for tick in TICKS_S.values() if 0.7 < step * tick * rate_hz < 1.4), None)
        if tick_s is None:
            raise InstrumentError(
                f"The first number in its lines, such as {samples[-1].text[:40]!r}, rises, but not as time does.",
                'Set device_time to "s", "ms" or "us"; or to "none", and count that number in the inputs.',
            )
        return tick_s

    def _measured_rate(self, samples: Sequence[Line]) -> float | None:
        # The last line of each arrival came on time; those before it may have waited in a buffer.
        arrivals = {line.arrival_s: index for index, line in enumerate(samples)}
        if not self._paced or len(arrivals) < 3:
            return None
        times, counts = np.array(list(arrivals.items())).T
        half = len(times) // 2
        return float(np.median((counts[-half:] - counts[:half]) / (times[-half:] - times[:half])))

    def _learn_time(self, samples: Sequence[Line], tick_s: float | None) -> DeviceTime:
        if tick_s is None:
            self.clock_error, measured = LOOP, self._measured_rate(samples)
            # A stated rate stands unless the line cannot carry it: what looks slower may be a host that lags.
            line_bits = 10 * np.mean([len(line.text) + 2 for line in samples])
            if measured and (not self.rate_hz or self.rate_hz * line_bits > self._config.baud):
                self.rate_hz = measured
            if not self.rate_hz:
                raise InstrumentError("Its lines carry no time, and its rate cannot be measured.", "Set rate.")
            return DeviceTime(None, 1 / self.rate_hz, math.inf)
        steps = np.diff([line.numbers[0] for line in samples]) * tick_s
        if not (steps > 0).any():
            raise InstrumentError("The first number in its lines does not rise.", 'Set device_time = "none".')
        usual = steps[(steps >= 0) & (steps <= 5 * np.median(steps[steps > 0]))]
        self.rate_hz = float(f"{1 / usual.mean():.6g}")
        grain_s = tick_s if tick_s < 1 else 0.0
        longest_s = max(1.5 * float(np.quantile(usual, 0.9)), float(usual.mean()) + 1.01 * grain_s * (usual.std() > 0))
        return DeviceTime(tick_s, 1 / self.rate_hz, longest_s)
