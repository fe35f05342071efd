"""What firmware spends against what each activity harvests."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ...daq.errors import InputError, Notice
from ..labels.activity_sets import select
from ..power.model import PowerModel, State

ACCELEROMETER_J = 5e-6  # for each sample: 5 µW per Hz
# Khalifa, Hassan and Seneviratne's figures for a phone held in the hand.
PUBLISHED_W = {
    "standing": 0.063e-6,
    "walking": 53.50e-6,
    "running": 153.40e-6,
    "stairs up": 44.94e-6,
    "stairs down": 97.39e-6,
    "vacuuming": 29.94e-6,
    "escalator up": 0.2198e-6,
    "escalator down": 0.2522e-6,
    "ramp up": 64.68e-6,
    "ramp down": 56.02e-6,
}
_INTERVALS_S = (0.02, 1e6)  # BLE advertises no faster


@dataclass(frozen=True)
class Standing:
    """`share` is what is spent over what is harvested. Each highest rate holds with the other rate as it is."""

    name: str
    harvest_w: float
    share: float | None
    sustained: bool
    highest_sample_rate_hz: float | None
    highest_report_rate_hz: float | None


@dataclass(frozen=True)
class Balance:
    """`overall` gives each activity the same time."""

    simulated: bool
    spend_w: float
    sample_rate_hz: float
    interval_s: float | None
    efficiency: float
    overall: Standing
    activities: tuple[Standing, ...]
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def sensor_alone(joules_per_sample: float = ACCELEROMETER_J) -> PowerModel:
    """A load that is proportional to the sampling rate, with no sleep and no radio."""
    if not joules_per_sample > 0:
        raise InputError("The cost of a sample is not above zero.", "Set `per_hz_w`, such as 5uW.")
    sample = State(1e-6, joules_per_sample * 1e6)
    return PowerModel(
        sleep_w=0, sample=sample, transmit=State(0, 0), sample_rate_hz=10, interval_s=None, reading_bytes=0
    )


def balance_energy(
    harvest_w: Mapping[str, float],
    firmware: PowerModel,
    *,
    activities: Sequence[str] = (),
    sample_rate_hz: float | None = None,
    interval_s: float | None = None,
    efficiency: float = 1.0,
    simulated: bool = False,
    warnings: Sequence[Notice] = (),
) -> Balance:
    """`efficiency` is the share of the harvest that reaches the device."""
    if not 0 < efficiency <= 1:
        raise InputError(f"An efficiency of {efficiency:g} is not possible.", "Give a share, such as 80%.")
    if not harvest_w:
        raise InputError("There is no harvest to set against the firmware.", "Name a recording, or set `harvest_w`.")
    spent = firmware.estimate(sample_rate_hz=sample_rate_hz, interval_s=interval_s)

    def standing(name: str, watts: float) -> Standing:
        best = firmware.estimate(sample_rate_hz=sample_rate_hz, interval_s=interval_s, harvest_w=max(watts, 0))
        report_hz = _highest_report_rate(firmware, sample_rate_hz, watts) if spent.interval_s else None
        share = spent.mean_power_w / watts if watts > 0 else None
        return Standing(name, watts, share, bool(best.sustained), best.highest_sample_rate_hz, report_hz)

    each = tuple(standing(name, efficiency * harvest_w[name]) for name in select(list(harvest_w), activities))
    overall = standing("mean", sum(one.harvest_w for one in each) / len(each))
    notices = (*warnings, *spent.warnings)
    return Balance(
        simulated, spent.mean_power_w, spent.sample_rate_hz, spent.interval_s, efficiency, overall, each, notices
    )


def _highest_report_rate(firmware: PowerModel, sample_rate_hz: float | None, harvest_w: float) -> float | None:
    def affordable(interval_s: float) -> bool:
        return firmware.estimate(sample_rate_hz=sample_rate_hz, interval_s=interval_s).mean_power_w <= harvest_w

    short_s, long_s = _INTERVALS_S
    if not affordable(long_s):
        return None
    for _ in range(40):
        middle_s = (short_s * long_s) ** 0.5
        short_s, long_s = (short_s, middle_s) if affordable(middle_s) else (middle_s, long_s)
    return 1 / long_s
