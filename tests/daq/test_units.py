import pytest

from harvestbench.daq import InputError
from harvestbench.daq.units import format_measured, format_quantity, parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("10ohm", "ohm", 10),
        ("4.7k", "ohm", 4700),
        ("4.7 kΩ", "ohm", 4700),
        ("1 MOhm", "ohm", 1e6),
        ("100 mohm", "ohm", 0.1),
        ("3v", "V", 3),
        ("3,3 V", "V", 3.3),
        ("2.5ms", "s", 0.0025),
        ("2 min", "s", 120),
        ("−5 µA", "A", -5e-6),
        ("5 μA", "A", 5e-6),
        ("5 MA", "A", 5e-3),
        ("30 uC", "C", 30e-6),
        ("225mAh", "C", 810),
        ("100 kS/s", "Hz", 1e5),
        ("1e-3", "s", 0.001),
        ("3 %", "", 0.03),
        ("100 V/A", "V/A", 100),
        ("100v/a", "V/A", 100),
        ("0.1 V/mA", "V/A", 100),
        ("1 mV / µA", "V/A", 1000),
        ("10 mV per A", "V/A", 0.01),
        ("2 kV/A", "V/A", 2000),
        ("50", "V/A", 50),
    ],
)
def test_quantities_as_people_type_them(text, unit, value):
    assert parse_quantity(text, unit) == value


@pytest.mark.parametrize("text", ["", "ten", "3 A", "9**9**9 V", "1e999", "nan", "1,000 V", "3 V + 1 V"])
def test_what_is_no_voltage_is_refused(text):
    with pytest.raises(InputError):
        parse_quantity(text, "V")


@pytest.mark.parametrize("text", ["100 V", "100 A/V", "100 V/", "100 /A", "100 V/A/A", "10 ohm", "V/A"])
def test_what_is_no_gain_is_refused(text):
    with pytest.raises(InputError, match="V/A"):
        parse_quantity(text, "V/A")


def test_a_voltage_gain_is_told_from_a_sense_amplifiers():
    with pytest.raises(InputError, match="sense resistor"):
        parse_quantity("50 V/V", "V/A")
    assert format_quantity(100, "V/A") == "100 V/A"


def test_quantities_as_people_read_them():
    assert format_quantity(87.575e-6, "A", 5) == "87.575 µA"
    assert format_quantity(0.99999e-3, "A") == "1 mA"
    assert format_quantity(1500, "s") == "1500 s"
    assert format_quantity(None, "W") == "–"
    assert format_measured(24.08e-6, 0.312e-6, "C") == "24.08 ± 0.31 µC"
