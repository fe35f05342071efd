"""How a scope is reached: VISA's message transports, serial names, and USB."""

import socket
import threading
from contextlib import nullcontext
from types import SimpleNamespace

import pytest
import pyvisa
import serial
import usb.core
from pyvisa.constants import StatusCode

from harvestbench.daq import Block, InstrumentError
from harvestbench.instruments import discovery
from harvestbench.instruments.sim import Rig, SteppedClock, make_simulator
from harvestbench.instruments.sim.scopes.scpi import Waveform
from rigs import config_of, make_source, settings, wave


class Messages:
    """A VISA resource on a slow link. As in pyvisa-py, a read that does not end in time loses what it had."""

    session, timeout, bytes_per_s = 1, 0, 100_000

    def __init__(self, monkeypatch, model):
        self.scope, self.visalib = make_simulator(model, Rig({1: wave}, SteppedClock())), self
        self.waiting, self.opened, self.stall_at = b"", [], None
        monkeypatch.setattr(pyvisa, "ResourceManager", lambda _: self)

    def open_resource(self, name, **_):
        self.opened.append(name)
        return self

    def write_raw(self, data):
        reply = self.scope.execute(data.decode().strip())
        if reply is not None:
            self.waiting += (
                reply.head + reply.data + reply.tail if isinstance(reply, Waveform) else f"{reply}\n".encode()
            )

    def read(self, _, count):
        data, self.waiting = self.waiting[:count], self.waiting[count:]
        stalled = self.stall_at and 0 < len(self.waiting) < self.stall_at
        if not data or stalled or len(data) / self.bytes_per_s > self.timeout / 1000:
            self.stall_at = None
            raise pyvisa.VisaIOError(StatusCode.error_timeout)
        return data, StatusCode.success_max_count_read if self.waiting else StatusCode.success

    def ignore_warning(self, _):
        return nullcontext()

    def close(self):
        pass


def source_at(resource, name, clock=None, **changes):
    config = config_of(settings(name, simulate=None, resource=resource, frames=1, **changes))
    source = make_source(config, clock or SteppedClock())
    source.open(threading.Event())
    return source


def on_usb(monkeypatch, *devices):
    fields = ("idVendor", "idProduct", "manufacturer", "product", "serial_number")
    found = [SimpleNamespace(**dict(zip(fields, each, strict=True))) for each in devices]
    monkeypatch.setattr(usb.core, "find", lambda find_all=False, **_: found if find_all else None)


def test_a_long_block_comes_over_a_slow_message_link(monkeypatch):
    link = Messages(monkeypatch, "keysight-infiniivision")
    source = source_at("TCPIP::127.0.0.1::INSTR", "keysight-infiniivision", link.scope.rig.clock, timeout=0.5)
    assert sum(len(item) for item in source.read() if isinstance(item, Block)) == 1_000_000


def test_a_visa_timeout_is_a_fault_at_once(monkeypatch):
    link = Messages(monkeypatch, "keysight-infiniivision")
    source = source_at("TCPIP::127.0.0.1::INSTR", "keysight-infiniivision", link.scope.rig.clock, timeout=0.5)
    link.stall_at = 500_000
    with pytest.raises(InstrumentError, match="cut short"):
        list(source.read())
    assert link.waiting  # it did not read on past the hole


def test_a_connection_that_never_comes_is_told_in_words(monkeypatch):
    monkeypatch.setattr("pyvisa_py.tcpip.select", SimpleNamespace(select=lambda *_: ([], [], [])))  # as on Windows
    with socket.socket() as unused, pytest.raises(InstrumentError, match=r"Nothing answers .*within 0\.05 s"):
        unused.bind(("127.0.0.1", 0))
        source_at(f"TCPIP::127.0.0.1::{unused.getsockname()[1]}::SOCKET", "rigol-ds1000z", timeout=0.05)


def test_a_visa_serial_name_keeps_its_baud(monkeypatch):
    bauds, open_port = [], serial.serial_for_url
    monkeypatch.setattr(
        serial, "serial_for_url", lambda *a, **k: (bauds.append(k.get("baudrate")), open_port(*a, **k))[1]
    )
    with make_simulator("agilent-dso3000", Rig({}, SteppedClock())).start() as scope:
        source_at(f"ASRL{scope.resource}::INSTR", "agilent-dso3000", baud=38400).close()
    assert bauds == [38400]


RIGOL = (0x1AB1, 0x04CE, "Rigol Technologies", "DS1000Z Series", "A1")
KEYSIGHT = (0x2A8D, 0x0396, "Keysight Technologies", "DSOX1204G", "B2")


@pytest.mark.parametrize(("model", "devices"), [("rigol-ds1000z", [KEYSIGHT, RIGOL]), ("scope", [RIGOL])])
def test_usb_means_the_one_scope_that_fits_and_stays_with_it(model, devices, monkeypatch):
    link = Messages(monkeypatch, "rigol-ds1000z")
    on_usb(monkeypatch, *devices)
    source = source_at("usb", "rigol-ds1000z", model=model)
    source.close()
    on_usb(monkeypatch, (*RIGOL[:4], "another"))
    source.open(threading.Event())
    assert link.opened == ["USB::0x1AB1::0x04CE::A1::INSTR"] * 2


@pytest.mark.parametrize(("devices", "message"), [([], "No scope is on USB"), ([RIGOL, KEYSIGHT], "A1.*B2")])
def test_usb_with_no_scope_or_two_is_refused(devices, message, monkeypatch):
    on_usb(monkeypatch, *devices)
    with pytest.raises(InstrumentError, match=message):
        source_at("usb", "rigol-ds1000z")


@pytest.mark.parametrize(
    ("product", "model"),
    [("DS1000Z Series", "rigol-ds1000z"), ("DHO804", "rigol-dho"), ("MSO5074", "scope"), ("DS1000 SERIES", "scope")],
)
def test_doctor_names_a_rigol_by_its_product(product, model, monkeypatch):
    on_usb(monkeypatch, (*RIGOL[:3], product, "A1"), (0x1234, 1, "Other", "Mouse", "C3"))
    assert [each.model for each in discovery._usb_scopes()] == [model]
