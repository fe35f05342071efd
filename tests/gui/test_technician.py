"""Setting up, recording and labelling, by real clicks and keys against the wire simulators."""

import time

import numpy as np
import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication

from benchmarks.kills import killed, record_counters
from harvestbench.daq import Recording
from harvestbench.gui import keys
from harvestbench.gui.live import OPEN_RECORDINGS
from harvestbench.gui.preferences import Preferences
from harvestbench.instruments.sim import Fault
from harvestbench.protocols.setup.bench import Bench
from support import read_as_the_docs_say


def recording_shoe(user):
    window = user.start()
    user.connect("Simulated shoe")
    user.click(window.record.record_button)
    return window


def test_a_session_labelled_by_keys_reopens_here_and_in_plain_h5py(user):
    window = user.start()
    user.connect("Simulated shoe")
    user.fill(window.record.about["subject"], "../<b>S2\n")
    user.click(window.record.record_button)
    for key in ("2", "3", "4u", "m"):
        user.press(key)
        user.record_for(0.4)
    user.press("n1 lace undone\n0")
    assert window.record.state.text().startswith("● REC")
    assert "1×" in window.record.pad.buttons[1].text()
    path = user.stop()
    assert path.parent == user.folder

    user.click(window.messages.shown[-1].buttons["Review"])
    user.until(lambda: window.page is window.review)
    recording = window.document.recording
    assert (recording.complete, recording.simulated, recording.provenance["subject"]) == (True, True, "../<b>S2")
    assert [window.review.editor.table.cells(row)[0] for row in range(3)] == ["walking", "running", "1 lace undone"]
    assert recording.labels[0].end_s == recording.labels[1].start_s
    piezo = recording.channel("piezo")
    assert piezo.samples == pytest.approx(recording.end_s * piezo.rate_hz, rel=0.1)
    assert (np.ptp(piezo.values()) > 1, recording.gaps) == (True, [])
    plain = read_as_the_docs_say(path)
    np.testing.assert_allclose(plain["channels"]["piezo"], (piezo.times(), piezo.values()), atol=1e-12)
    assert plain["labels"] == [(each.name, each.start_s, each.end_s) for each in recording.labels]


def test_a_frozen_window_loses_no_sample_and_a_key_keeps_its_time(user):
    window = user.start()
    user.connect("Simulated SensorTag")
    user.go_to(window.record)
    user.click(window.record.record_button)
    user.record_for(0.2)
    recorder, key = (
        window.live.recorder,
        QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_2, Qt.KeyboardModifier.NoModifier, "2"),
    )
    before_s = recorder.now()
    key.setTimestamp(keys._system_ms())
    after_s = recorder.now()
    frozen_until = time.monotonic() + 5
    while time.monotonic() < frozen_until:  # busy, and holding on to the interpreter as heavy drawing would
        sum(range(10_000))
    QApplication.sendEvent(window, key)
    user.record_for(0.2)
    with Recording(user.stop()) as recording:
        assert before_s - 0.02 < recording.labels[0].start_s < after_s + 0.02
        assert (recording.gaps, recording.channels[0].samples > 500_000) == ([], True)


def test_closing_while_recording_asks_first(user):
    window = recording_shoe(user)
    user.record_for(0.3)
    path = window.live.recorder.path
    user.answers += [False, True]
    assert not window.close()
    user.record_for(0.1)
    assert window.close()
    with Recording(path) as recording:
        assert (recording.complete, recording.end_s > 0.3) == (True, True)


def test_after_a_crash_the_next_start_offers_the_session(user):
    path = user.folder / "crashed.h5"
    killed(record_counters, path, "committed", 0, after_s=1.2)
    Preferences(user.folder / "window.ini").add_path(OPEN_RECORDINGS, path)
    window = user.start()
    user.click(window.messages.shown[0].buttons["Recover and open"])
    user.until(lambda: window.document.recording)
    counted = read_as_the_docs_say(path)["channels"]["fast"][1]
    assert (len(counted) > 10_000, set(np.diff(counted))) == (True, {1})
    assert user.start().messages.shown == []


def test_a_bench_is_typed_tested_saved_and_remembered(user):
    window = user.start()
    setup = window.setup
    user.click(setup.buttons["Simulated SensorTag"])
    user.fill(setup.form.settings["rate"], "fast")
    user.click(setup.buttons["Test connection"])
    assert "rate" in user.told
    user.fill(setup.form.settings["rate"], "20 kHz")
    user.click(setup.buttons["Test connection"])
    user.until_idle()
    assert setup.result.text().startswith("✓")
    user.click(setup.buttons["Save bench…"], answer=user.folder / "mine.toml")
    assert Bench.load(user.folder / "mine.toml").instrument[0].rate == 20e3
    window.close()
    assert user.start().setup.form.settings["rate"].text() == "20 kHz"


def test_a_sense_amplifiers_gain_is_typed_and_saved(user):
    setup = user.start().setup
    user.click(setup.buttons["Simulated SensorTag"])
    (cells,) = setup.form.channels.rows
    user.fill(cells["shunt"], " ")
    user.fill(cells["gain"], "0.1 V/mA")
    user.click(setup.buttons["Save bench…"], answer=user.folder / "mine.toml")
    channel = Bench.load(user.folder / "mine.toml").instrument[0].channel[0]
    assert (channel.gain, channel.shunt) == (100, None)


def test_an_unplugged_instrument_is_shown_and_the_recording_goes_on(user):
    window = user.start()
    plan = {"source": "shoe", "faults": [{"kind": "unplug", "at": "3 s", "lasts": "0.5 s"}]}
    logger = {
        "model": "serial-logger",
        "simulate": plan,
        "adc_bits": 10,
        "channel": [{"name": "piezo", "role": "piezo"}],
    }
    window.start_bench(Bench.from_dict({"instrument": [logger]}))
    user.until(lambda: window.live.session)
    user.click(window.record.record_button)
    user.press("3")
    for words in ("clipping", "Reconnecting", "connected again", "had a gap"):
        user.until(lambda words=words: words in window.record.warnings.text())
    with Recording(user.stop()) as recording:
        assert len(recording.gaps) == 1


def test_a_guided_protocol_labels_by_itself_and_the_study_shows_what_is_missing(user):
    (file := user.folder / "short.toml").write_text(
        'step = [{activity = "still", duration = "0.6 s"}, {activity = "stairs", duration = "60 s"}]'
    )
    window = user.start()
    user.connect("Simulated shoe")

    def choose_protocol(choice):
        user.answers.append(file)
        user.qtbot.keyClick(choice, Qt.Key.Key_End)

    choose_protocol(window.record.protocol)
    user.click(window.record.record_button)
    user.until(lambda: window.record.countdown.title.text() == "stairs")
    user.press("p")
    assert window.record.countdown.title.text() == "Paused"
    user.click(window.record.countdown.skip_button)
    user.until(lambda: window.live.recorder is None)
    with Recording(next(user.folder.glob("*.h5"))) as recording:
        first = recording.labels[0]
        assert (first.name, first.start_s, first.end_s, first.origin) == ("still", 0, 0.6, "protocol")
    assert user.beeps.count(True) >= 2
    user.go_to(window.study)
    user.until_idle()
    choose_protocol(window.study.protocol)
    user.until_idle()
    assert [cell[:8] for cell in window.study.table.cells(0)[1:]] == ["✓ 1 of 1", "✗ 0 of 1"]


def test_looking_back_while_recording(user):
    window = recording_shoe(user)
    user.record_for(0.6)
    user.click(window.record.look_back_button)
    user.until(lambda: window.page is window.review)
    seen_s = window.document.recording.end_s
    user.press("2")
    user.until(lambda: window.document.recording.end_s > seen_s + 0.5 and window.review.editor.table.rowCount())
    assert window.review.editor.table.cells(0)[0] == "walking"


def test_a_whole_day_on_a_laptop(user, monkeypatch):
    (file := user.folder / "day.toml").write_text(
        'step = [{activity = "walking", duration = "10 min"}, {activity = "running", duration = "0.6 s"}]'
    )
    window = user.start()
    window.resize(1366, 768)
    page = window.record
    user.connect("Simulated shoe")

    user.fill(page.about["subject"], "S1\n")
    user.fill(page.about["position"], "heel\n")
    user.click(page.record_button)
    for keys_pressed in ("2", "4u3", "mnlace undone\n"):
        user.press(keys_pressed)
        user.record_for(0.3)
    user.stop()

    user.fill(page.about["subject"], "S2\n")
    user.answers.append(file)
    user.qtbot.keyClick(page.protocol, Qt.Key.Key_End)
    user.click(page.record_button)
    user.record_for(0.3)
    user.press("2")  # a slip of the hand
    (simulator,) = window.live.session.simulation.simulators.values()
    simulator.rig.faults.add(Fault("unplug", 0, 0.5))
    user.until(lambda: "It is back" in user.told)
    assert (page.countdown.title.text(), "alarm" in user.beeps) == ("Paused", True)
    user.click(page.alarm.message.buttons["Take it again (R)"])
    user.record_for(0.4)
    user.press("s")
    user.until(lambda: window.live.recorder is None)

    user.click(window.messages.shown[-1].buttons["Review"])
    user.until(lambda: window.page is window.review)
    recording = window.document.recording
    assert (recording.about.subject, recording.about.position) == ("S2", "heel")
    assert [each.name for each in recording.labels] == ["walking", "running"]
    assert recording.labels[0].start_s >= recording.gaps[-1].end_s
    user.go_to(window.study)
    user.until(lambda: window.study.table.rowCount() == 2)
    assert [window.study.table.cells(row)[0][:2] for row in range(2)] == ["S1", "S2"]
    assert (window.width(), window.height()) == (1366, 768)
