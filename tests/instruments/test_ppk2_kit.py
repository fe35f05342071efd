"""The PPK2 as a thing on a desk: its power, its ports, and its stored calibration."""

import os
import signal
import threading
from types import SimpleNamespace

import pytest
from serial.tools import list_ports

from harvestbench.daq import Block, InstrumentError
from harvestbench.daq.clock import Clock
from harvestbench.instruments.drivers.links import pumped_wire
from harvestbench.instruments.drivers.links.serial_wire import SerialWire
from harvestbench.instruments.drivers.ppk2.calibration import Converter, parse_metadata
from harvestbench.instruments.drivers.ppk2.ports import Ports
from harvestbench.instruments.sim import Rig, SteppedClock, make_simulator
from rigs import config_of, make_source, recorded, settings, wave
from support import codes, needs_pty, wait_for


def driver_for(kit, **keys):
    return make_source(config_of(settings("ppk2", simulate=None, resource=kit.resource, **keys)), kit.rig.clock)


def take_a_block(source):
    source.open(threading.Event())
    block = next(item for item in source.read() if isinstance(item, Block))
    source.close()
    return block


@pytest.mark.parametrize(("mode", "number"), [("source", 2), ("ampere", 1)])
def test_connecting_closing_and_reconnecting_leave_the_board_powered(mode, number, monkeypatch):
    sent, send = [], SerialWire.send
    monkeypatch.setattr(SerialWire, "send", lambda wire, data: (sent.append(data), send(wire, data)))
    with make_simulator("ppk2", Rig({}, SteppedClock())).start() as kit:
        kit.mode, kit.millivolts, kit.powered = number, 3000, True
        source = driver_for(kit, mode=mode)
        for each in (source, source, driver_for(kit, mode=mode)):
            take_a_block(each)
    assert b"\x0c\x00" not in b"".join(sent)
    assert (kit.power_cuts, kit.powered, set(kit.powered_at_mv)) == (0, True, {3000})


def test_the_last_users_voltage_never_reaches_the_board_when_the_mode_changes():
    with make_simulator("ppk2", Rig({}, SteppedClock())).start() as kit:
        kit.mode, kit.powered = 1, True
        take_a_block(driver_for(kit, voltage=1.8))
    assert (kit.mode, kit.power_cuts, set(kit.powered_at_mv)) == (2, 1, {1800})


def test_another_kit_on_the_same_port_is_left_alone():
    with make_simulator("ppk2", Rig({}, SteppedClock())).start() as kit:
        take_a_block(source := driver_for(kit))
        kit.stored, kit.millivolts = {"HW": "2"}, 1200
        with pytest.raises(InstrumentError, match="another PPK2"):
            source.open(threading.Event())
    assert kit.millivolts == 1200


@pytest.fixture
def attach(monkeypatch):
    def kits(**ports):
        found = [SimpleNamespace(device=port, vid=0x1915, pid=0xC00A, serial_number=own) for port, own in ports.items()]
        monkeypatch.setattr(list_ports, "comports", lambda: found)

    return kits


@pytest.mark.parametrize("resource", ["usb", "COM9", "USB:aa"])
def test_it_holds_to_its_serial_number(attach, resource):
    attach(COM10="AA", COM9="AA")
    ports = Ports(resource)
    assert ports.candidates()[0] == "COM9"
    attach(COM9="BB", COM10="BB")
    with pytest.raises(InstrumentError, match=r"is not on USB\. Attached: BB"):
        ports.candidates()
    attach(COM9="BB", COM10="BB", COM12="AA", COM11="AA")
    assert ports.candidates() == ["COM11", "COM12"]


def test_with_two_kits_the_user_must_choose(attach):
    attach(COM3="AA", COM5="BB")
    with pytest.raises(InstrumentError, match='"usb:AA" or "usb:BB"'):
        Ports("usb").candidates()


@pytest.mark.parametrize(
    "stored", [{"GS2": "3.4e28"}, {"R2": "1e-19"}, {"I2": "-2.7e19"}, {"O2": "9e9"}, {"GI2": "-1"}]
)
def test_a_corrupt_calibration_is_replaced_and_warned_of(tmp_path, stored):
    def corrupt(kit):
        kit.stored = stored

    with recorded("ppk2", tmp_path / "r.h5", seconds=0.3, prepare=corrupt) as (found, _):
        assert codes(found) == {"calibration"}
        assert found.channel("x").values() == pytest.approx(wave(found.channel("x").times()), rel=0.05, abs=0.02)


def test_real_calibrations_are_not_taken_for_corrupt(real):
    kits = [parse_metadata(path.read_bytes()) for path in (real / "scpi/ppk2").glob("metadata*")]
    assert [Converter(kit, volts, spike_filter=False).corrupt_ranges for kit in kits for volts in (0.8, 5)] == [[]] * 4


@needs_pty
def test_a_terminal_device_is_emptied_while_this_process_does_not_read(monkeypatch):
    monkeypatch.setattr(pumped_wire, "READ_BYTES", 1020)
    theirs, ours = os.openpty()
    wire, sent, got = pumped_wire.pumped(SerialWire(os.ttyname(ours), 115_200)), bytes(range(256)) * 8000, b""
    with os.fdopen(theirs, "wb") as device:
        device.write(sent)  # five seconds of a PPK2, and far more than a terminal holds
        device.flush()
        while len(got) < len(sent):
            got += wire.receive()
    assert got == sent
    with pytest.raises(InstrumentError, match="link was lost"):
        wait_for(wire.receive)
    wire.close()
    os.close(ours)


@needs_pty
def test_through_a_terminal_device_and_again_after_its_reader_has_died():
    with make_simulator("ppk2", Rig({0: lambda times: 2e-3 + 0 * times}, Clock())).start_on_pty() as kit:
        source = driver_for(kit)
        source.open(threading.Event())
        source._link.wire._process.send_signal(signal.SIGKILL)
        with pytest.raises(InstrumentError, match="link was lost"):
            list(source.read())
        source.close()
        assert take_a_block(source).values()[-1] == pytest.approx(1, rel=0.01)
