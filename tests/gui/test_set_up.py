"""Benches that are made by clicks and keys alone."""

import math

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from harvestbench.daq import Recording
from harvestbench.daq.clock import Clock
from harvestbench.instruments import MODELS, discovery
from harvestbench.instruments.models.catalogue import model_named
from harvestbench.instruments.sim import Rig, SensorTag, SteppedClock
from harvestbench.instruments.sim.devices.shoe import Shoe
from harvestbench.instruments.sim.logger import SimulatedLogger, Sketch
from harvestbench.protocols import Bench, Session
from harvestbench.protocols.procedures import session as sessions
from harvestbench.protocols.procedures.demo import demo_bench
from support import needs_pty

Key = Qt.Key


def key(user, *keys):
    for each in keys:
        user.qtbot.keyClick(QApplication.focusWidget(), each)


def choose(user, box, words):
    """By the arrow keys, which pass through every entry on the way."""
    box.setFocus()
    steps = box.findText(words) - box.currentIndex()
    key(user, *[Key.Key_Down if steps > 0 else Key.Key_Up] * abs(steps))
    assert QApplication.focusWidget().currentText() == words


def pick(user, box, words):
    """From the opened list, so that no other entry is chosen on the way."""
    user.click(box)
    for each in (Key.Key_Home, *[Key.Key_Down] * box.count()):
        if box.view().currentIndex().data() != words:
            user.qtbot.keyClick(box.view(), each)
    user.qtbot.keyClick(box.view(), Key.Key_Return)
    assert box.currentText() == words


def steady(value):
    return lambda times: np.full(len(times), value)


def taken(user, seconds):
    """Each channel's times and values, with the page's bench read as fast as it can be."""
    path = user.folder / "taken.h5"
    with Session(user.window.setup.bench(), speed=math.inf if seconds else 1) as session:
        session.simulation.announce("running", 0)
        session.connect().record(path, duration_s=seconds or 0.1, force=True).wait()
    with Recording(path) as recording:
        return {
            each.name: (each.timebase.time_at(np.arange(each.samples)), each.values()) for each in recording.channels
        }


def test_every_model_reads_its_simulated_devices_true(user):
    setup = user.start().setup
    form = setup.form
    user.click(setup.buttons["Simulated SensorTag"])
    (shoe := Shoe(seed=0)).do("running", 0)
    devices = {
        "Simulated shoe": {"piezo": shoe.piezo, "capacitor": shoe.capacitor},
        "Simulated SensorTag": {"current": SensorTag().current},
    }
    for name in MODELS:
        choose(user, form.model, name)
        assert set(form.channels.rows[0]) <= set(model_named(name).channel_keys)
        if "points" in form.settings:
            user.fill(form.settings["points"], "10000")
        for source, truths in list(devices.items())[name == "ppk2" :]:
            choose(user, form.source, source)
            found = taken(user, 1.0)
            for channel, truth in truths.items():
                times, values = found[channel]
                true = truth(times)
                assert values @ true / (true @ true) == pytest.approx(1, rel=0.05), (name, channel)
    assert user.told == ""


@pytest.mark.parametrize("name", MODELS)
def test_a_real_instrument_reads_the_signal_at_its_inputs(user, name, monkeypatch):
    """Its simulator knows nothing of the bench, so a wrong shunt or divider cannot cancel out."""
    model, clock, setup = model_named(name), SteppedClock(), user.start().setup
    form, is_ppk2 = setup.form, name == "ppk2"
    rig = Rig(dict(enumerate(map(steady, [2e-3, 1] if is_ppk2 else [0.2, 1.5]), model.first_connector)), clock)
    monkeypatch.setattr(sessions, "Clock", lambda _: clock)
    simulator = SimulatedLogger(rig, Sketch(adc_bits=[None])) if model.unipolar else model.simulated(rig)
    user.click(setup.buttons["Simulated shoe"])
    pick(user, form.model, name)
    pick(user, form.source, "A real instrument")
    assert form.model.currentText() == name
    assert [each for each in user.window.messages.shown if each.objectName() == "error"] == []
    with simulator.start():
        user.fill(form.address, "Dev1" if name == "ni-daq" else simulator.resource)
        if name == "ni-daq":
            user.fill(form.settings["server"], simulator.resource)
        if "points" in form.settings:
            user.fill(form.settings["points"], "1000")
        if model.unipolar:
            form.tabs.tabBar().setFocus()
            key(user, Key.Key_Left)
        while len(form.channels.rows) < 2:
            user.click(form.add_button)
        if not is_ppk2:
            choose(user, form.channels.rows[0]["role"], "current")
            user.fill(form.channels.rows[0]["shunt"], "100 ohm")
            choose(user, form.channels.rows[1]["role"], "piezo")
        found = [np.mean(values) for _, values in taken(user, 0).values()]
    assert found[:2] == pytest.approx([2e-3, 1 if is_ppk2 else 1.5], rel=0.04)


def test_what_only_the_user_knows_is_asked_for(user, monkeypatch):
    attached = [discovery.Attached(name, f"{name} address", "") for name in MODELS]
    monkeypatch.setattr(discovery, "attached", lambda: attached)
    setup = user.start().setup
    user.click(setup.buttons["Find attached"])
    user.until_idle()
    assert setup.instruments.count() == len(MODELS)
    assert not any(word in repr(setup.document) for word in ("shunt", "divider", "bias", "adc_bits", "supply"))
    setup.instruments.setFocus()
    key(user, *[Key.Key_Up] * len(MODELS))
    assert setup.form.lines.listener is None
    assert setup.result.text() == "Still needed: the shunt or the gain of “current”."
    user.click(setup.buttons["Connect and preview"])
    assert "still needs the shunt" in user.told
    assert setup.form.channels.rows[0]["shunt"].hasFocus()


def test_the_simulated_ppk2_has_a_pin_and_a_log(user):
    window = user.start()
    user.connect("Simulated PPK2")
    user.go_to(window.record)
    user.click(window.record.record_button)
    user.record_for(1.2)
    with Recording(user.stop()) as recording:
        assert np.median(recording.channel("current").values()) == pytest.approx(2e-6, rel=0.2)
        assert recording.channel("awake").values().max() == 1
        assert "advertising" in {mark.text for mark in recording.marks}


def test_a_real_ppk2_gets_its_pins_and_a_log_by_clicks(user):
    setup = user.start().setup
    user.click(setup.buttons["PPK2"])
    pick(user, setup.form.settings["mode"], "ampere")
    user.click(setup.form.add_button)
    user.click(setup.form.add_button)
    pick(user, setup.form.channels.rows[2]["input"], "D5")
    user.click(setup.buttons["Firmware log"])
    user.press("COM7")
    meter, log = setup.bench().instrument
    assert (meter.resource, meter.mode, meter.inputs) == ("usb", "ampere", [-1, 0, 5])
    assert (log.resource, log.channel) == ("COM7", ())


@needs_pty
def test_a_boards_lines_are_shown_and_its_channels_taken(user, monkeypatch):
    setup = user.start().setup
    form = setup.form
    with SimulatedLogger(Rig({1: steady(2.5), 2: steady(1.0)}, Clock())).start_on_pty() as board:
        monkeypatch.setattr(discovery, "serial_ports", lambda: [discovery.Attached("", board.resource, "Uno")])
        user.click(setup.buttons["Arduino or logger"])
        user.click(form.ports_button)
        assert (form.lines.listener, user.told) == (None, "")
        centre = form.ports.actionGeometry(form.ports.actions()[0]).center()
        user.qtbot.mouseClick(form.ports, Qt.MouseButton.LeftButton, pos=centre)
        user.until(lambda: "Take as 10 bits of 5 V" in form.lines.offers)
        assert form.lines.lines.toPlainText().count(",51") >= 3
        assert "a0 (counts), a1 (counts). The time is" in form.lines.verdict.text()
        user.click(form.lines.offers["Take as 10 bits of 5 V"])
        user.click(setup.buttons["Connect and preview"])  # the port is opened for one user only
        user.until(lambda: (live := user.window.live).session and len(live.view.envelope("a1").mean))
        means = [user.window.live.view.envelope(name).mean.mean() for name in ("a0", "a1")]
        assert means == pytest.approx([2.5, 1.0], rel=0.02)


@pytest.mark.parametrize("by_source", [False, True])
def test_nothing_of_the_demo_reaches_a_real_bench(user, by_source):
    setup = user.start().setup
    setup.show_bench(demo_bench())
    assert setup.bench().subject == demo_bench().subject
    assert user.start().setup.instruments.count() == 0
    setup = user.window.setup
    setup.show_bench(demo_bench())
    if by_source:
        pick(user, setup.form.source, "A real instrument")
        user.fill(setup.form.address, "COM7")
    else:
        user.click(setup.buttons["PPK2"])
    user.click(setup.buttons["Save bench…"], answer=user.folder / "mine.toml")
    for document in (Bench.load(user.folder / "mine.toml").document, user.start().setup.document):
        assert set(document) - {"activities"} == {"instrument"}
        assert ["simulate" in each for each in document["instrument"]] == [False]


def test_a_simulated_supply_goes_and_a_real_bench_stays_remembered(user):
    setup = user.start().setup
    user.click(setup.buttons["Simulated SensorTag"])
    assert setup.supply.text() == "3 V"
    pick(user, setup.form.model, "ppk2")
    pick(user, setup.form.source, "A real instrument")
    assert (setup.supply.text(), setup.bench().supply) == ("", None)
    user.click(setup.buttons["Remove"])
    user.click(setup.buttons["Simulated shoe"])
    setup.bench()
    assert [each["resource"] for each in user.start().setup.document["instrument"]] == ["usb"]


def test_a_simulated_log_beside_a_real_meter_is_pointed_out(user):
    setup = user.start().setup
    user.click(setup.buttons["Simulated PPK2"])
    pick(user, setup.form.source, "A real instrument")
    assert "made-up data from log" in setup.result.text()


def test_tab_passes_every_field_in_order_and_the_page_fits_a_small_screen(user):
    setup = user.start().setup
    form = setup.form
    setup.show_bench(demo_bench())
    for name in ("ppk2", "ni-daq", "tektronix", "serial-logger"):
        choose(user, form.model, name)
        expected = [form.name, *form.settings.values(), *form.channels.tab_stops, setup.buttons["Connect and preview"]]
        expected, passed = [each for each in expected if each.isEnabled()], []
        while expected[-1] not in passed and len(passed) < 100:
            key(user, Key.Key_Tab)
            passed.append(QApplication.focusWidget())
        assert [each for each in passed if each in expected] == expected
        assert setup.minimumSizeHint().width() <= 970 and setup.minimumSizeHint().height() <= 450
