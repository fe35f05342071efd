"""What each protocol does on the air in one wake-up, at the timings that its specification fixes."""

from collections.abc import Callable
from dataclasses import dataclass

from .chance import Random, one_of
from .chips import Chip
from .wakeups import Builder, Wakeup

_BLE_TURN_S, _SCAN_REQUEST_S = 150e-6, 176e-6
_SYMBOL_S = 16e-6  # of IEEE 802.15.4 at 2.4 GHz


@dataclass(frozen=True)
class Protocol:
    """`like_ble` says that only its timer tells it from a connection."""

    story: str
    wake: Callable[[], Wakeup]
    like_ble: bool = False


def advertising(random: Random, chip: Chip) -> Protocol:
    connectable, channels = random.random() < 0.65, one_of(random, [3] * 18 + [2, 1])
    packet_s, response_s = 128e-6 + 8e-6 * random.integers(3, 32), 128e-6 + 8e-6 * random.integers(0, 32)
    listen_s, scanned = random.uniform(60e-6, 200e-6), one_of(random, [0, 0.03, 0.1, 0.3]) * connectable

    def wake() -> Wakeup:
        event = Builder(chip, random).prepare()
        for channel in range(channels):
            if channel:
                event.hold(*chip.hop)
            event.ramp().send(packet_s)
            if random.random() < scanned:
                event.turn(_BLE_TURN_S).receive(_SCAN_REQUEST_S).turn(_BLE_TURN_S).send(response_s)
            elif connectable:
                event.turn(_BLE_TURN_S).receive(listen_s)
        return event.finish("ble_advertising")

    manner = f"connectable, {scanned:.0%} scanned" if connectable else "non-connectable"
    return Protocol(f"advertises {packet_s * 1e6:.0f} µs on {channels} of 3 channels, {manner}", wake)


class Connection:
    def __init__(self, random: Random, chip: Chip) -> None:
        self._random, self._chip = random, chip
        self.central = random.random() < 0.25
        self._fast = random.random() < 0.15
        self._busy = one_of(random, [0, 0, 0.1, 0.4, 1])
        self._payload = int(one_of(random, [random.integers(8, 28)] * 4 + [random.integers(28, 252)]))
        self._most_exchanges = one_of(random, [1, 1, 1, 2, 4])
        self._margin_s, self._drift = random.uniform(16e-6, 120e-6), random.uniform(40e-6, 300e-6)

    def __str__(self) -> str:
        data = f"up to {self._most_exchanges} × {self._payload} bytes in {self._busy:.0%}" if self._busy else "empty"
        return f"{'central' if self.central else 'peripheral'} at {1 + self._fast} Mbit/s, {data}"

    def has_data(self) -> bool:
        return self._random.random() < self._busy

    def wake(self, data: bool, asleep_s: float) -> Wakeup:
        """A peripheral listens early by as much as the two clocks may have drifted since it last heard the central."""
        event = Builder(self._chip, self._random).prepare().ramp()
        own_s, empty_s = self._airtime(self._payload * data), self._airtime(0)
        for exchange in range(self._random.integers(1, self._most_exchanges + 1) if data else 1):
            if exchange:
                event.turn(_BLE_TURN_S)
            if self.central:
                event.send(own_s).turn(_BLE_TURN_S).receive(empty_s)
            else:
                early_s = 0 if exchange else self._margin_s + self._drift * asleep_s
                event.receive(early_s + empty_s).turn(_BLE_TURN_S).send(own_s)
        return event.finish("ble_connection")

    def _airtime(self, payload: int) -> float:
        return (11 + payload) * 4e-6 if self._fast else (10 + payload) * 8e-6


def ieee_802_15_4(random: Random, chip: Chip) -> Protocol:
    """A random back-off, a clear channel assessment, the frame, and its acknowledgement."""
    poll = random.random() < 0.5
    octets = one_of(random, [12, 18, 22]) if poll else int(random.integers(25, 128))
    pending, reply_octets = one_of(random, [0, 0.15]) * poll, random.integers(30, 100)
    backoff_a = one_of(random, [chip.hop[1], chip.hop[1], chip.receive_a])
    turn_s, ack_s = 12 * _SYMBOL_S, 22 * _SYMBOL_S

    def wake() -> Wakeup:
        event = Builder(chip, random).prepare().hold(random.integers(8) * 20 * _SYMBOL_S, backoff_a)
        event.ramp().receive(8 * _SYMBOL_S).turn(turn_s).send((6 + octets) * 2 * _SYMBOL_S).turn(turn_s).receive(ack_s)
        if random.random() < pending:
            event.receive(random.uniform(1e-3, 4e-3) + (6 + reply_octets) * 2 * _SYMBOL_S).turn(turn_s).send(ack_s)
        return event.finish("radio")

    return Protocol(f"802.15.4 {'data poll' if poll else 'frame'} of {octets} octets", wake)


def proprietary(random: Random, chip: Chip) -> Protocol:
    """As Enhanced ShockBurst: 73 bits around the payload, and an empty packet 130 µs later as the answer."""
    bit_s, payload = 1 / one_of(random, [250e3, 1e6, 1e6, 2e6]), random.integers(4, 33)
    answered, lost = random.random() < 0.65, one_of(random, [0, 0.1])

    def wake() -> Wakeup:
        event = Builder(chip, random).prepare().ramp().send((73 + 8 * payload) * bit_s)
        if answered and random.random() < lost:
            event.turn(130e-6).receive(250e-6 + 73 * bit_s).ramp().send((73 + 8 * payload) * bit_s)
        if answered:
            event.turn(130e-6).receive(73 * bit_s)
        return event.finish("radio")

    story = f"2.4 GHz packet of {payload} bytes at {1e-3 / bit_s:.0f} kbit/s, {'with' if answered else 'no'} ack"
    return Protocol(story, wake, like_ble=True)


def sub_gigahertz(random: Random, chip: Chip) -> Protocol:
    """FSK with 11 bytes of preamble, sync word, length and CRC; some listen before they talk."""
    byte_s, payload = 8 / one_of(random, [19.2e3, 38.4e3, 50e3, 100e3, 250e3]), random.integers(6, 41)
    listen_s, answered = one_of(random, [0, random.uniform(0.2e-3, 1e-3)]), random.random() < 0.5
    calibration_s, turn_s = random.uniform(0.1e-3, 0.8e-3), random.uniform(0.2e-3, 1e-3)

    def wake() -> Wakeup:
        event = Builder(chip, random).prepare().hold(calibration_s, chip.ramp[1]).ramp()
        if listen_s:
            event.receive(listen_s).turn(turn_s / 2)
        event.send((11 + payload) * byte_s)
        if answered:
            event.turn(turn_s).receive(13 * byte_s)
        return event.finish("radio")

    story = f"sub-GHz packet of {(11 + payload) * byte_s * 1e3:.1f} ms, {'with' if answered else 'no'} ack"
    return Protocol(story, wake)
