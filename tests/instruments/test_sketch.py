"""The compiled sketch runs on an emulated Uno, and the real driver reads what it sent."""

import shutil
import subprocess
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from harvestbench.protocols.selftest.taking import take
from players import WirePlayer
from rigs import config_of
from support import ROOT

ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
SECONDS, A0_V, LATER_A0_V, A1_V = 1.2, 1.25, 4.0, 3.3
STEP_V = 5 / 1024

pytestmark = pytest.mark.skipif(
    not (shutil.which("avr-g++") and shutil.which("gcc") and ARDUINO.is_dir() and Path("/usr/include/simavr").is_dir()),
    reason="needs Debian's gcc, gcc-avr, avr-libc, arduino-core-avr, libsimavr-dev and libelf-dev",
)
CORE = ARDUINO / "cores/arduino"
FLAGS = ["-mmcu=atmega328p", "-DF_CPU=16000000L", "-Os", "-ffunction-sections", f"-I{CORE}"]
FLAGS += [f"-I{ARDUINO}/variants/standard", "-DDECIMAL_DIG=9"]  # Debian's avr-libc lacks what its Arduino core needs
COMPILE = ["avr-g++", "-std=gnu++11", *FLAGS]


def run(folder, *command):
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.fixture(scope="module")
def tools(tmp_path_factory):
    """A folder with the emulator and the objects of Arduino's core."""
    folder = tmp_path_factory.mktemp("uno")
    run(folder, "gcc", "-O2", Path(__file__).with_name("uno.c"), "-lsimavr", "-o", "uno")
    run(folder, "avr-gcc", *FLAGS, "-c", *CORE.glob("wiring*.c"), CORE / "hooks.c")
    parts = ("main", "HardwareSerial", "HardwareSerial0", "Print", "abi")
    run(folder, *COMPILE, "-c", *(CORE / f"{name}.cpp" for name in parts))
    return folder


def emulated(tools, folder, binary):
    """Each byte that the sketch sends, with its time in seconds."""
    sketch = ["-include", "Arduino.h", "-x", "c++", ROOT / "examples/logger/logger.ino"]
    run(folder, *COMPILE, "-Wall", "-Werror", f"-DBINARY={binary:d}", "-c", *sketch, "-o", "sketch.o")
    run(folder, *COMPILE, "-Wl,--gc-sections", "sketch.o", *tools.glob("*.o"), "-o", "logger.elf")
    assert 1000 < int(run(folder, "avr-size", "logger.elf").split()[6]) < 32_000
    thousandths = (str(round(1000 * each)) for each in (SECONDS, A0_V, A1_V, LATER_A0_V))
    lines = map(str.split, run(folder, tools / "uno", "logger.elf", *thousandths).splitlines())
    return [(int(line[1]) / 1e6, int(line[2])) for line in lines if line[:1] == ["byte"]]


@pytest.mark.parametrize(("form", "rate_hz"), [("text", 250), ("binary", 1000)])
def test_the_driver_reads_the_sketch(tools, tmp_path, form, rate_hz):
    sent = emulated(tools, tmp_path, form == "binary")
    packets = [list(each) for _, each in groupby(sent, lambda byte: int(byte[0] * 200))]
    lines = [{"t": each[-1][0], "received": bytes(byte for _, byte in each).decode("latin-1")} for each in packets]
    wanted = round(0.98 * SECONDS * rate_hz)  # a sketch that cannot keep its rate does not send so many
    keys = {"format": form, "rate": rate_hz, "adc_bits": 10, "clock": "instrument"}
    with WirePlayer(lines, scope=False).start() as board:
        keys |= {"model": "serial-logger", "resource": board.resource, "channel": [{"name": "a0"}, {"name": "a1"}]}
        taken = take(config_of(keys), lambda so_far: min(so_far.counts.values()) >= wanted)

    assert (taken.connection.identity, taken.gaps, taken.notices) == ("harvestbench logger", [], [])
    assert taken.rate_hz == pytest.approx(rate_hz, rel=1e-4)
    times = taken.times("a0")
    assert times[-1] - times[0] == pytest.approx((len(times) - 1) / rate_hz, abs=0.5 / rate_hz)
    # The emulator's own clock placed the step, so the samples before it give the true rate.
    a0 = taken.values("a0")
    step = int(np.argmax(a0 > 2))
    assert step == pytest.approx(SECONDS / 2 * rate_hz, abs=2)
    for values, volts in ((a0[:step], A0_V), (a0[step:], LATER_A0_V), (taken.values("a1"), A1_V)):
        assert values == pytest.approx(volts, abs=2 * STEP_V)
