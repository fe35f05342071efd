"""What firmware would spend at another sampling rate, payload or interval: the power model of the CapSense paper."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from ...daq.errors import InputError, Notice
from .naming.verdict import ADVERTISING, ADVERTISING_CHANNELS, CONNECTION, SAMPLE
from .reading.circuit import known
from .result import Kind, Phase, Profile

BYTE_S = 8e-6  # at BLE's 1 Mbit/s
PACKET_BYTES = 28  # the most that the paper's packet carries beyond its own 19
_SAME_RATE_SHARE = 0.002  # between a count and a period: wider lets an unchanged estimate stray from the measured mean
_FASTEST_HZ = 1e7  # only bounds the search for the highest rate, far above any sensor's
_CARRIED_OVER = (
    "watched",
    "dead_time",
    "missed",
    "unexplained",
    "not_zeroed",
    "clipped",
    "unresolved",
    "undersampled",
    "triggered",
    "short",
    "uncertain_kind",
    "offset",
    "off",
    "uncertain_sleep",
)
_BISECTIONS = 50  # narrow that search to about a float's precision
_ROUNDING_SHARE = 1e-4  # of a report's readings: a rate such as 1/7 Hz, rounded up, must not add one
_SATURATED_SHARE = 0.1  # of the interval: the paper adds the radio's time to it, which is fair only while that is small


@dataclass(frozen=True)
class State:
    seconds: float
    watts: float

    @property
    def joules(self) -> float:
        return self.seconds * self.watts


_NOTHING = State(0.0, 0.0)


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """`battery_life_s` is None without a battery, or where the harvest covers all that is spent.

    `battery_life_range_s` is the least and the most that the doubt of a measured mean allows. The most is None where
    the harvest may cover all.
    """

    sample_rate_hz: float
    interval_s: float | None
    payload_bytes: int
    packets: int
    sensing_power_w: float
    radio_energy_j: float
    radio_time_s: float
    radio_power_w: float | None
    other_power_w: float
    mean_power_w: float
    mean_current_a: float
    battery_life_s: float | None = None
    harvest_w: float | None = None
    sustained: bool | None = None
    highest_sample_rate_hz: float | None = None
    warnings: tuple[Notice, ...] = ()
    battery_life_range_s: tuple[float, float | None] | None = None

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"mean_current_a": known(self.mean_current_a)}


@dataclass(frozen=True, kw_only=True)
class PowerModel:
    """The defaults are the paper's TI SensorTag. `listen` is what follows each transmission besides a transition.

    A report carries `reading_bytes` for each sample since the last; with 0, it stays as it was measured.
    The paper adds the radio's time to the interval; a `measured_interval` holds it already. With `in_watts`, the
    supply is not known, and neither are currents. `mean_range` has the least and the most that the long-run mean can
    be, as multiples of the estimate.
    """

    supply_v: float = 3.0
    sleep_w: float = 6e-6
    sample: State = State(0.6e-3, 480e-6)
    setup: State = State(1.12e-3, 1008e-6)
    transmit: State = State(0.28e-3, 3990e-6)
    listen: State = _NOTHING
    transition: State = State(0.30e-3, 2460e-6)
    post: State = State(1.72e-3, 744e-6)
    channels: int = ADVERTISING_CHANNELS
    other_w: float = 0.0
    sample_rate_hz: float = 25.0
    interval_s: float | None = 7.0
    reading_bytes: int = 2
    warnings: tuple[Notice, ...] = ()
    measured_interval: bool = False
    in_watts: bool = False
    mean_range: tuple[float, float] | None = None

    @classmethod
    def from_profile(cls, profile: Profile) -> Self:
        """With nothing changed, its estimate is the profile's mean while on. Other kinds count as a steady load."""
        if profile.nominal is not None:
            return replace(cls.from_profile(profile.nominal), in_watts=True)
        if profile.supply_v is None:
            raise InputError("The supply voltage is not known, so there is no power to model.", "Set `supply_v`.")
        kinds = {kind.kind: kind for kind in profile.kinds}
        radio = max(
            (kinds[name] for name in (ADVERTISING, CONNECTION) if name in kinds),
            key=lambda kind: kind.total_charge_c,
            default=None,
        )
        sample = kinds.get(SAMPLE)
        others = [kind for kind in profile.kinds if kind is not radio and kind is not sample]
        sleep_w = max(profile.sleep.power_w or 0.0, 0.0)
        other_j = sum(_extra_j(kind, sleep_w) * _worth(kind) for kind in others)
        on_share, ratios = profile.on_share, profile.long_run_range
        model = cls(
            supply_v=profile.supply_v,
            sleep_w=sleep_w,
            sample=_state(sample) if sample else _NOTHING,
            sample_rate_hz=_rate_hz(sample, profile) if sample else 0.0,
            interval_s=1 / _rate_hz(radio, profile) if radio else None,
            other_w=other_j / (profile.duration_s * on_share),
            reading_bytes=0,
            warnings=tuple(notice for notice in profile.warnings if notice.code in _CARRIED_OVER),
            measured_interval=True,
            mean_range=ratios and (ratios[0] * on_share, max(ratios[1] * on_share, 1.0)),
        )
        model = replace(model, **_radio_states(radio))
        if profile.mean_power_w is None:
            return model
        # Cut events and the like belong to no state, and are part of the steady load.
        return replace(model, other_w=model.other_w + profile.mean_power_w / on_share - model.estimate().mean_power_w)

    def estimate(
        self,
        *,
        sample_rate_hz: float | None = None,
        interval_s: float | None = None,
        payload_bytes: int | None = None,
        battery_c: float | None = None,
        harvest_w: float | None = None,
    ) -> Estimate:
        """`payload_bytes` are those added to each report; `battery_c` is a capacity, 3.6 C to the mAh."""
        if sample_rate_hz and not self.sample.seconds:
            raise InputError("No sample event is known, so its rate cannot change.", "Give its state with `states`.")
        if (interval_s or payload_bytes or self.reading_bytes) and not self.transmit.seconds:
            raise InputError("No radio event is known, so reports cannot change.", "Give its states with `states`.")
        if (
            min(sample_rate_hz or 0, payload_bytes or 0, harvest_w or 0, battery_c or 0) < 0
            or (interval_s or 1) < 0
            or interval_s == 0
        ):
            raise InputError("A rate, interval, payload, battery or harvest is not above zero.", "Check the values.")
        if battery_c and self.in_watts:
            raise InputError(
                "The trace is in watts, so a battery's charge says nothing without its voltage.", "Set `supply_v`."
            )
        rate_hz = self.sample_rate_hz if sample_rate_hz is None else sample_rate_hz
        interval_s = interval_s or self.interval_s
        result = self._spend(rate_hz, interval_s, payload_bytes)
        net_w = result.mean_power_w - (harvest_w or 0)
        if battery_c and net_w > 0:
            energy_j = battery_c * self.supply_v
            lives_s = self._lives_s(energy_j, result.mean_power_w, harvest_w or 0)
            result = replace(result, battery_life_s=energy_j / net_w, battery_life_range_s=lives_s)
        if harvest_w is not None:
            highest = self._highest_rate(harvest_w, interval_s, payload_bytes)
            result = replace(result, harvest_w=harvest_w, sustained=net_w <= 0, highest_sample_rate_hz=highest)
        return result

    def _lives_s(self, energy_j: float, mean_w: float, harvest_w: float) -> tuple[float, float | None] | None:
        if self.mean_range is None:
            return None
        # What is doubted is the measured load, which does not shrink with the parts that are changed.
        doubted_w = max(mean_w, self.estimate().mean_power_w)
        least_w, most_w = (mean_w + (ratio - 1) * doubted_w - harvest_w for ratio in self.mean_range)
        return energy_j / most_w, energy_j / least_w if least_w > 0 else None

    def _spend(self, rate_hz: float, interval_s: float | None, payload_bytes: int | None) -> Estimate:
        duty = min(1.0, rate_hz * self.sample.seconds)
        sensing_w = duty * self.sample.watts + (1 - duty) * self.sleep_w
        if payload_bytes is None:
            payload_bytes = self.reading_bytes * math.ceil(rate_hz * (interval_s or 0) * (1 - _ROUNDING_SHARE))
        packets = max(math.ceil(payload_bytes / PACKET_BYTES), 1) if interval_s else 0
        extra_s = BYTE_S * (payload_bytes if packets == 1 else PACKET_BYTES)  # the paper counts a last packet as full
        sends = self.channels * packets
        counted = [
            (1, self.setup),
            (sends, State(self.transmit.seconds + extra_s, self.transmit.watts)),
            (sends, self.listen),
            (sends - 1, self.transition),
            (1, self.post),
        ] * bool(packets)
        radio_s, radio_j = (sum(n * getattr(state, part) for n, state in counted) for part in ("seconds", "joules"))
        mean_w, warnings = sensing_w, self.warnings
        if interval_s and self.measured_interval:
            mean_w += (radio_j - self.sleep_w * radio_s) / max(interval_s, radio_s)
            if radio_s > interval_s:
                message = "A report lasts longer than its interval, so the radio is taken to be on all the time."
                warnings = (*warnings, Notice("saturated", message))
        elif interval_s:
            mean_w = (sensing_w * interval_s + radio_j) / (interval_s + radio_s)
            if radio_s > _SATURATED_SHARE * interval_s:
                message = "The radio is on for over a tenth of the interval, which the model adds to the interval."
                warnings = (*warnings, Notice("saturated", message))
        return Estimate(
            sample_rate_hz=rate_hz,
            interval_s=interval_s,
            payload_bytes=payload_bytes,
            packets=packets,
            sensing_power_w=sensing_w,
            radio_energy_j=radio_j,
            radio_time_s=radio_s,
            radio_power_w=radio_j / radio_s if radio_s else None,
            other_power_w=self.other_w,
            mean_power_w=mean_w + self.other_w,
            mean_current_a=math.nan if self.in_watts else (mean_w + self.other_w) / self.supply_v,
            warnings=warnings,
        )

    def _highest_rate(self, harvest_w: float, interval_s: float | None, payload_bytes: int | None) -> float | None:
        """None if the harvest falls short even without sampling, or if there is no sample event."""
        if not self.sample.seconds or self._spend(0, interval_s, payload_bytes).mean_power_w > harvest_w:
            return None
        low, high = 0.0, min(1 / self.sample.seconds, _FASTEST_HZ)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (
                (middle, high)
                if self._spend(middle, interval_s, payload_bytes).mean_power_w <= harvest_w
                else (low, middle)
            )
        return low


def _state(*parts: Kind | Phase, share: float = 1.0) -> State:
    seconds = sum(part.duration_s for part in parts)
    return State(seconds * share, sum(part.energy_j or 0 for part in parts) / seconds) if seconds else _NOTHING


def _extra_j(kind: Kind, sleep_w: float) -> float:
    return (kind.energy_j or 0) - sleep_w * kind.duration_s


def _worth(kind: Kind) -> float:
    """How many whole events its charge comes to."""
    return kind.total_charge_c / kind.charge_c if kind.charge_c else kind.count


def _rate_hz(kind: Kind, profile: Profile) -> float:
    """As counted, for a period says nothing of the beats that are skipped; but by the period where the two agree."""
    counted_hz = _worth(kind) / (profile.duration_s * profile.on_share)
    steady = kind.period_s and (
        profile.mean_current_a is None or abs(counted_hz * kind.period_s - 1) < _SAME_RATE_SHARE
    )
    return 1 / kind.period_s if kind.period_s and steady else counted_hz


def _radio_states(radio: Kind | None) -> dict[str, Any]:
    if radio is None:
        return dict.fromkeys(("setup", "transmit", "listen", "transition", "post"), _NOTHING)
    channels = ADVERTISING_CHANNELS if radio.kind == ADVERTISING else 1

    def named(*names: str) -> list[Phase]:
        return [phase for phase in radio.phases if phase.name in names]

    sends = named("tx") or named("radio", "active") or [radio]
    between = named("transition") if channels > 1 else []
    states = {
        "setup": _state(*named("setup")),
        "transmit": _state(*sends, share=1 / max(len(sends), channels)),
        "transition": _state(*between, share=1 / max(len(between), 1)),
        "post": _state(*named("post")),
    }
    # Whatever the named states leave of the measured event, receive windows above all, goes with each transmission.
    counts = {"setup": 1, "transmit": channels, "transition": channels - 1, "post": 1}
    left_s = radio.duration_s - sum(counts[name] * state.seconds for name, state in states.items())
    left_j = (radio.energy_j or 0) - sum(counts[name] * state.joules for name, state in states.items())
    left_s = max(left_s, 1e-9)
    return states | {"listen": State(left_s / channels, left_j / left_s), "channels": channels}
