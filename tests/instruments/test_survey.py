"""What is offered for the first bytes from a port."""

import struct
from binascii import crc_hqx

import numpy as np
import pytest

from harvestbench.instruments.drivers.logger.survey import survey
from harvestbench.instruments.drivers.logger.text_decoder import TextDecoder
from harvestbench.instruments.drivers.timeline import Batch
from harvestbench.instruments.models.catalogue import checked


def sent(line, count=40, every_s=0.05):
    return [(each if isinstance(each := line(n), bytes) else each.encode(), 1 + n * every_s) for n in range(count)]


def config_for(offer):
    return checked({"model": "serial-logger", "resource": "here"} | offer.keys)


@pytest.mark.parametrize(
    ("line", "words", "expected"),
    [
        (lambda n: "Load: 1.5 mA, Cap: 3.3 V\n", "Take these channels", {"Load": (1.5e-3, "A"), "Cap": (3.3, "V")}),
        (lambda n: f"{50 * n},1.25,2.5\n", "Take as volts", {"value 1": (1.25, "V"), "value 2": (2.5, "V")}),
        (lambda n: "time_ms,piezo\n" * (not n) + f"{50 * n},512\n", "Take as 10 bits of 5 V", {"piezo": (2.5, "V")}),
        (lambda n: "2048 7\n", "Take as 12 bits of 3.3 V", {"value 1": (1.65, "V"), "value 2": (0.0056, "V")}),
        (lambda n: '{"t2": 21.5, "rh": 40.5}\n', "Take as plain numbers", {"t2": (21.5, "raw"), "rh": (40.5, "raw")}),
        (lambda n: "Shunt: 0.5\nCurrent: 4.5\n", "Take as volts", {"Shunt": (0.5, "V"), "Current": (4.5, "raw")}),
    ],
)
def test_the_driver_reads_the_true_values_with_what_is_offered(line, words, expected):
    arrivals = sent(line)
    config = config_for(next(each for each in survey(arrivals, 115_200).offers if each.words == words))
    decoder = TextDecoder(config, True)
    for data, at_s in arrivals:
        decoder.feed(data, at_s)
    assert decoder.learnt(out_of_time=True)
    batch = next(each for each in decoder.decode() if isinstance(each, Batch))
    step = config.adc_reference / 2**config.adc_bits if config.adc_bits else 1
    found = zip(decoder.channels, batch.columns, strict=True)
    assert {each.name: (column[0] * step * each.factor, each.value_unit) for each, column in found} == {
        name: (pytest.approx(value, rel=0.01), unit) for name, (value, unit) in expected.items()
    }
    assert decoder.warnings == []


def test_a_counter_that_does_not_keep_time_is_a_value():
    assert "no time" in survey(sent(lambda n: f"{n},1.5\n"), 115_200).words


def test_frames_are_offered_with_their_rate():
    def frames(n):
        bodies = [struct.pack("<3H", 10 * n + each, 3000, 7) for each in range(10)]
        return b"".join(b"\xa5" + body + struct.pack("<H", crc_hqx(body, 0xFFFF)) for body in bodies)

    config = config_for(survey(sent(frames, every_s=0.0401), 115_200).offers[0])
    assert (config.format, config.rate, config.adc_bits, config.inputs) == ("binary", 250, 12, [1, 2])


@pytest.mark.parametrize(
    ("line", "kind", "first_offer"),
    [
        (lambda n: np.random.default_rng(n).bytes(20), "noise", {"baud": 9600}),
        (lambda n: f"[{n}.250000] advertising\n", "log", {"channel": []}),
        (lambda n: "1,25\n", "doubt", {"decimal": "."}),
        (lambda n: "", "waiting", {"channel": []}),
    ],
)
def test_what_holds_no_channels_gets_its_remedy(line, kind, first_offer):
    found = survey(sent(line), 115_200)
    assert (found.kind, found.offers[0].keys) == (kind, first_offer)
