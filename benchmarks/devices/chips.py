"""What a chip draws around its packets. The families are loose sketches of real ones, not their data sheets."""

from dataclasses import dataclass

from .chance import Random, log_uniform, one_of

State = tuple[float, float]
"""Seconds, and amperes above sleep."""

# Each state is (least ms, most ms, least share, most share) of the transmit current.
_FAMILIES = {
    "busy core": {  # as TI's CC26xx, whose core works while the crystal starts
        "before": [(0.8, 1.3, 0.3, 0.55)],
        "ramp": (0.1, 0.4, 0.5, 0.7),
        "hop": (0.2, 0.4, 0.5, 0.7),
        "after": [(0.4, 1.2, 0.25, 0.45)],
    },
    "old core": {  # as the CC254x
        "before": [(0.25, 0.5, 0.25, 0.4), (0.25, 0.6, 0.4, 0.5)],
        "ramp": (0.07, 0.12, 0.55, 0.75),
        "hop": (0.1, 0.3, 0.4, 0.5),
        "after": [(0.9, 1.4, 0.4, 0.5), (0.1, 0.2, 0.15, 0.3)],
    },
    "idle wait": {  # as Nordic's nRF52, whose core sleeps until the crystal is ready
        "before": [(0.04, 0.1, 0.3, 0.6), (0.3, 0.45, 0.15, 0.3), (0.2, 1.0, 0.05, 0.1)],
        "ramp": (0.04, 0.14, 0.4, 0.65),
        "hop": (0.05, 0.3, 0.12, 0.4),
        "after": [(0.03, 0.35, 0.2, 0.5)],
    },
    "slow crystal": {  # as the nRF51
        "before": [(0.1, 0.35, 0.3, 0.45), (0.7, 1.4, 0.06, 0.12), (0.05, 0.2, 0.3, 0.45)],
        "ramp": (0.13, 0.14, 0.55, 0.75),
        "hop": (0.1, 0.35, 0.3, 0.45),
        "after": [(0.2, 0.7, 0.3, 0.45)],
    },
    "slotted": {  # as Dialog's DA145xx, which idles between channels
        "before": [(0.4, 1.1, 0.08, 0.2), (0.15, 0.5, 0.15, 0.3)],
        "ramp": (0.05, 0.11, 0.4, 0.7),
        "hop": (0.5, 1.0, 0.1, 0.22),
        "after": [(0.15, 0.6, 0.12, 0.3)],
    },
}


@dataclass(frozen=True)
class Converter:
    """A DC-DC converter. `ringing` is the share of a spike that swings back; `ripple` is of the level, either way."""

    spike: State
    ringing: float
    spikes_at_radio: bool
    ripple: float
    ripple_hz: float
    recharge_c: float | None


@dataclass(frozen=True)
class Chip:
    """`ramp` locks the synthesiser, `hop` lies between channels, and `turn_a` is drawn between send and receive."""

    family: str
    sleep_a: float
    transmit_a: float
    receive_a: float
    turn_a: float
    before: tuple[State, ...]
    ramp: State
    hop: State
    after: tuple[State, ...]
    converter: Converter | None

    def __str__(self) -> str:
        levels = f"TX {self.transmit_a * 1e3:.1f} mA, RX {self.receive_a * 1e3:.1f} mA"
        return f"{self.family} chip, {levels}{', DC-DC' if self.converter else ''}"


def draw_chip(random: Random) -> Chip:
    name = one_of(random, list(_FAMILIES))
    family, transmit_a = _FAMILIES[name], random.uniform(4e-3, 16e-3)
    receive_a = random.uniform(max(4e-3, 0.7 * transmit_a), min(16e-3, 1.3 * transmit_a))
    lower_a = min(transmit_a, receive_a)

    def state(limits: tuple[float, ...]) -> State:
        shortest_ms, longest_ms, least, most = limits
        return random.uniform(shortest_ms, longest_ms) * 1e-3, random.uniform(least, most) * transmit_a

    return Chip(
        family=name,
        sleep_a=log_uniform(random, 1e-6, 15e-6),
        transmit_a=transmit_a,
        receive_a=receive_a,
        turn_a=lower_a * random.uniform(0.4, 0.8),
        before=tuple(map(state, family["before"])),
        ramp=state(family["ramp"]),
        hop=state(family["hop"]),
        after=tuple(map(state, family["after"])),
        converter=_draw_converter(random, transmit_a) if random.random() < 0.4 else None,
    )


def _draw_converter(random: Random, transmit_a: float) -> Converter:
    return Converter(
        spike=(log_uniform(random, 5e-6, 40e-6), transmit_a * log_uniform(random, 1.2, 8)),
        ringing=random.uniform(0, 0.4),
        spikes_at_radio=random.random() < 0.5,
        ripple=random.uniform(0.03, 0.25),
        ripple_hz=log_uniform(random, 8e3, 60e3),
        recharge_c=log_uniform(random, 0.02e-6, 0.2e-6) if random.random() < 0.5 else None,
    )
