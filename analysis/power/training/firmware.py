"""Made-up events of each class, as steps of (microseconds, level). A transmitter's level is 1."""

import math

import numpy as np

from ..naming.network import ADVERTISES, CONNECTS, NO_RADIO, OTHER_RADIO

Steps = list[tuple[float, float]]
_BLE_TURNAROUND_US = 150
_SCAN_REQUEST_US = 176
_CONNECT_REQUEST_US = 352
_SYMBOL_US = 16  # of IEEE 802.15.4


class Dice:
    def __init__(self, random: np.random.Generator) -> None:
        self.random = random

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def even(self, low: float, high: float) -> float:
        return low + (high - low) * self.random.random()

    def wide(self, low: float, high: float) -> float:
        """Each factor of two is as likely as any other."""
        return math.exp(self.even(math.log(low), math.log(high)))

    def count(self, least: int, most: int) -> int:
        return int(self.even(least, most + 1))


class Chip(Dice):
    """The levels and habits that all the packets of one event share."""

    def __init__(self, random: np.random.Generator) -> None:
        super().__init__(random)
        self.rx = self.wide(0.7, 1.35) if self.chance(0.65) else self.wide(0.25, 2.2)
        lower = min(self.rx, 1.0)
        self.cpu = lower * self.wide(0.12, 0.75)
        self.idle = lower * self.even(0.1, 0.85)
        self._ramp_us = self.even(30, 150) if self.chance(0.65) else 0.0
        self._ramp = self.even(0.45, 1.0)

    def on(self, length_us: float, level: float) -> Steps:
        return [(self._ramp_us, self._ramp * level), (length_us, level)]

    def turn(self, length_us: float, level: float, turnaround_us: float = _BLE_TURNAROUND_US) -> Steps:
        return [(max(turnaround_us - self._ramp_us, 15), self.idle), *self.on(length_us, level)]

    def around(self, packets: Steps) -> Steps:
        return self._before() + packets + self._after()

    def _before(self) -> Steps:
        style = self.even(0, 1)
        inrush = [(self.even(20, 150), self.wide(0.3, 2.0))] * self.chance(0.3)
        if style < 0.45:  # the processor starts the crystal, and waits for it
            wait, lull = self.wide(250, 2000), self.wide(0.015, 0.3)
            start = [(self.wide(40, 500), self.cpu * self.wide(0.7, 2.0))]
            fading = [(wait / 6, lull * (1 + 4 * 0.55**step)) for step in range(6)]
            prepare = [(self.wide(30, 400), self.cpu)] * self.chance(0.4)
            return inrush + start + (fading if self.chance(0.3) else [(wait, lull)]) + prepare
        if style < 0.95:
            return inrush + [(self.wide(100, 1500), self.cpu * self.wide(0.6, 1.3)) for _ in range(self.count(1, 3))]
        return inrush

    def _after(self) -> Steps:
        steps = [(self.wide(40, 2000), self.cpu * self.wide(0.4, 1.2)) for _ in range(self.count(0, 2))]
        return steps + [(self.wide(100, 1200), self.wide(0.01, 0.15))] * self.chance(0.3)


def advertising(chip: Chip) -> Steps:
    packet = chip.even(128, 376) if chip.chance(0.9) else chip.even(100, 480)
    listen = chip.wide(40, 260) if chip.chance(0.65) else 0.0
    asked = chip.even(0, 0.8) if listen and chip.chance(0.45) else 0.0
    response = chip.even(128, 376)
    between = (
        chip.wide(80, 600) if chip.chance(0.8) else chip.wide(500, 3000),
        min(chip.idle * chip.wide(0.15, 1.5), 0.75),
    )
    hop = [between, *[(chip.wide(30, 200), chip.cpu)] * chip.chance(0.2)]
    connects_on = chip.count(0, 2) if listen and chip.chance(0.04) else None
    packets: Steps = []
    for channel in range(3 if chip.chance(0.94) else chip.count(1, 2)):
        packets += hop * bool(channel) + chip.on(packet, chip.even(0.97, 1.03))
        if channel == connects_on:
            packets += [*chip.turn(_CONNECT_REQUEST_US + 30, chip.rx), (chip.wide(100, 900), chip.cpu)]
            break
        if chip.chance(asked):
            packets += chip.turn(_SCAN_REQUEST_US + chip.even(0, 50), chip.rx)
            packets += chip.turn(response, 1.0) * chip.chance(0.85)
        elif listen:
            packets += chip.turn(listen, chip.rx)
    if not listen and chip.chance(0.08):  # extended advertising sends its data on a fourth channel
        packets += hop + chip.on(chip.wide(200, 2100), 1.0)
    return chip.around(packets)


def connection(chip: Chip) -> Steps:
    empty = 80 if chip.chance(0.85) else 44

    def packet(share_with_data: float) -> float:
        if not chip.chance(share_with_data):
            return empty
        return chip.even(100, 330) if chip.chance(0.7) else chip.wide(330, 2120)

    peripheral = chip.chance(0.75)
    first, second = (chip.rx, 1.0) if peripheral else (1.0, chip.rx)
    widening = chip.wide(15, 450) * peripheral
    exchanges = 1 if chip.chance(0.75) else chip.count(2, 5)
    lengths = (packet(0.15), packet(0.45 if exchanges == 1 else 0.8))
    lengths = lengths if peripheral else (lengths[1], lengths[0] + chip.even(0, 40))
    packets = chip.on(widening + lengths[0], first) + chip.turn(lengths[1], second)
    for _ in range(exchanges - 1):
        lengths = lengths if chip.chance(0.7) else (packet(0.3), packet(0.5))
        packets += chip.turn(lengths[0], first) + chip.turn(lengths[1], second)
    return chip.around(packets)


def other_radio(chip: Chip) -> Steps:
    style = chip.even(0, 1)
    if style < 0.33:
        return chip.around(_ieee_802_15_4(chip))
    if style < 0.88:
        return chip.around(_proprietary(chip))
    # Wi-Fi listens for a beacon, and sends in short, tall bursts.
    listening = chip.wide(0.2, 0.6)
    packets = chip.on(chip.wide(800, 6000), listening)
    for _ in range(chip.count(0, 4)):
        packets += [(chip.wide(40, 2500), chip.even(0.85, 1.0)), (chip.wide(60, 3000), listening)]
    chip.cpu *= listening
    return chip.around(packets)


def _ieee_802_15_4(chip: Chip) -> Steps:
    turnaround = 12 * _SYMBOL_US
    backoff = (20 * _SYMBOL_US * chip.count(0, 7), chip.rx if chip.chance(0.3) else chip.idle * chip.wide(0.1, 1))
    frame = 2 * _SYMBOL_US * (6 + (chip.count(10, 24) if chip.chance(0.5) else chip.count(24, 127)))
    packets = [backoff, *chip.on(8 * _SYMBOL_US, chip.rx), *chip.turn(frame, 1.0, turnaround)]
    if chip.chance(0.1):
        packets = chip.on(frame, 1.0)
    if chip.chance(0.85):
        packets += chip.turn(chip.even(352, 700), chip.rx, turnaround)
        if chip.chance(0.25):  # a poll that finds data waiting
            packets += [(chip.wide(800, 8000), chip.rx), *chip.turn(352, 1.0, turnaround)]
    return packets


def _proprietary(chip: Chip) -> Steps:
    packet = chip.wide(60, 1200) if chip.chance(0.6) else chip.wide(1000, 20_000)
    calibration = [(chip.wide(100, 900), chip.idle)] * chip.chance(0.4)
    sensing = [*chip.on(chip.wide(100, 1500), chip.rx), (chip.wide(30, 200), chip.idle)] * chip.chance(0.15)
    packets = chip.on(packet, 1.0)
    if chip.chance(0.6):
        ack = max(packet * chip.wide(0.15, 1.2), chip.even(40, 130))
        packets += chip.turn(ack, chip.rx, chip.even(40, 250) if chip.chance(0.8) else chip.wide(200, 1500))
    repeats = 1 if chip.chance(0.88) or packet > 4000 else [2, 2, 4, 5][chip.count(0, 3)]
    pause = [(chip.wide(200, 1500), chip.idle * chip.wide(0.1, 1))]
    return calibration + sensing + (packets + pause) * (repeats - 1) + packets


def no_radio(dice: Dice) -> Steps:
    style = dice.even(0, 1)
    inrush = [(dice.wide(20, 200), dice.wide(1.0, 3.0))] * dice.chance(0.2)
    waking = [(dice.wide(30, 600), dice.even(0.15, 0.9))] * dice.chance(0.25)
    ending = [(dice.wide(30, 800), dice.even(0.1, 0.9))] * dice.chance(0.25)
    if style < 0.2:  # plain computing
        body = [(dice.wide(60, 15_000), 1.0)]
    elif style < 0.32:  # computing whose load wanders
        length = dice.wide(60, 1500)
        body = [(length * dice.wide(0.3, 3), dice.even(0.65, 1.1)) for _ in range(dice.count(2, 12))]
    elif style < 0.44:  # start a sensor, wait for it, and read it
        wait = (dice.wide(150, 10_000), dice.wide(0.02, 0.7))
        body = [(dice.wide(60, 1500), dice.wide(0.6, 1.2)), wait, (dice.wide(80, 4000), 1.0)]
    elif style < 0.68:  # the processor works now and then, each time for as long as it must, and idles between
        idle, body = dice.wide(0.04, 0.55), []
        for _ in range(dice.count(2, 6)):
            body += [(dice.wide(40, 1200), dice.even(0.8, 1.05)), (dice.wide(120, 2500), idle * dice.wide(0.6, 1.5))]
        body.pop()
    elif style < 0.8:  # peripherals that come and go
        body = [(dice.wide(100, 4000), dice.wide(0.15, 1.2)) for _ in range(dice.count(2, 6))]
    elif style < 0.92:  # a light's pulses, a bus's transfers, a flash's pages
        pulse, pause = dice.wide(60, 4000), (dice.wide(80, 3000), dice.wide(0.02, 0.7))
        pulses = dice.count(2, 9)
        if dice.chance(0.2):
            pulses, pulse, pause = dice.count(8, 40), dice.wide(30, 200), (dice.wide(10, 150), dice.even(0.2, 0.8))
        pulse = dice.wide(700, 4000) if pulses == 3 and dice.chance(0.8) else pulse
        body = [(pulse, 1.0), pause] * pulses
    else:  # a capacitor charges, or a current ramps up
        length, ratio = dice.wide(100, 8000), dice.even(0.7, 0.9)
        body = [(length / 16, ratio**step) for step in range(16)][:: 1 if dice.chance(0.7) else -1]
    return inrush + waking + body + ending


def made_up(kind: int, random: np.random.Generator) -> Steps:
    chip = Chip(random)
    steps = {ADVERTISES: advertising, CONNECTS: connection, OTHER_RADIO: other_radio, NO_RADIO: no_radio}[kind](chip)
    if kind != NO_RADIO and chip.chance(0.08):  # another task runs into it
        task = [(chip.wide(200, 4000), chip.cpu * chip.wide(0.3, 1.2)), (chip.wide(20, 500), 0.0)]
        steps = task + steps if chip.chance(0.5) else steps + task[::-1]
    return steps
