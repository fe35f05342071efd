"""The Record page: a protocol through mishaps, what a bench leaves behind, and a small screen."""

from types import SimpleNamespace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel

from harvestbench.daq import Recording
from harvestbench.daq.errors import Notice
from harvestbench.gui import sound
from harvestbench.instruments.sim import Fault
from harvestbench.protocols import Bench
from harvestbench.protocols.procedures.demo import demo_bench

LONG_STEPS = 'step = [{activity = "walking", duration = "10 min"}, {activity = "running", duration = "10 min"}]'


def daq(name):
    return {
        "name": name,
        "model": "ni-daq",
        "simulate": "shoe",
        "rate": 500,
        "channel": [{"name": name, "role": "piezo", "terminal": "rse"}],
    }


def connected(user, bench):
    with user.qtbot.waitSignal(user.window.live.connected, timeout=60_000):
        user.window.start_bench(bench)
    return user.window.record


def start_protocol(user, steps=LONG_STEPS):
    (file := user.folder / "steps.toml").write_text(steps)
    user.answers.append(file)
    user.qtbot.keyClick(user.window.record.protocol, Qt.Key.Key_End)
    user.click(user.window.record.record_button)


def unplug(user, name, seconds):
    user.window.live.session.simulation.simulators[name].rig.faults.add(Fault("unplug", 0, seconds))


@pytest.fixture
def alarms(monkeypatch):
    sounded = []
    monkeypatch.setattr(sound, "alarm", lambda: sounded.append(True))
    return sounded


def test_a_lost_instrument_holds_the_protocol_on_every_page_until_it_is_done_without(user, alarms):
    window = user.start()
    page = connected(user, Bench.from_dict({"instrument": [daq("left"), daq("right")]}))
    start_protocol(user)
    user.record_for(0.3)
    user.go_to(window.setup)
    unplug(user, "left", 600)
    user.until(lambda: "No data from left" in user.told)
    user.press("prs20u")
    user.click(page.alarm.message.buttons["Silence"])
    user.until(lambda: "No data from left" in user.told)
    assert (window.live.run.paused, window.live.run.index, bool(alarms)) == (True, 0, True)
    assert page.alarm.message.isVisible()
    assert not page.alarm.message.buttons["Take it again (R)"].isEnabled()
    user.click(page.alarm.message.buttons["Go on without it…"], answer=False)
    user.until(lambda: "No data from left" in user.told)
    user.click(page.alarm.message.buttons["Go on without it…"], answer=True)
    user.record_for(0.3)
    user.go_to(page)
    assert "No data" not in user.told
    with Recording(user.stop()) as recording:
        (take,) = recording.labels
        assert take.start_s > recording.gaps[0].start_s


def test_stray_keys_leave_a_take_alone_and_redo_leaves_nothing_of_it(user):
    window = user.start()
    connected(user, Bench.from_dict({"instrument": [daq("left")]}))
    start_protocol(user)
    labels = window.live.recorder.labels
    before = labels.labels()
    user.press("20u")
    assert labels.labels() == before
    user.press("mp2")
    user.record_for(0.05)
    user.press("p")
    assert [each.origin for each in labels.labels()] == ["protocol", "person", "protocol"]
    redone_s = window.live.recorder.now()
    user.press("r")
    user.record_for(0.1)
    with Recording(user.stop()) as recording:
        assert [(each.name, each.start_s >= redone_s) for each in recording.labels] == [("walking", True)]
        assert recording.marks == []


def test_the_pad_redoes_and_counts_overlapping_labels_once(user):
    window = user.start()
    pad = connected(user, Bench.from_dict({"instrument": [daq("left")]})).pad
    user.click(window.record.record_button)
    labels = window.live.recorder.labels
    labels.add("still", 0, 10)
    labels.add("still", 5, 15)
    labels.add("walking", 12, 15)
    user.press("u")
    assert "00:15 · 2×" in pad.buttons[0].text()
    user.qtbot.keyClick(window, Qt.Key.Key_Y, Qt.KeyboardModifier.ControlModifier)
    assert ["00:12" in pad.buttons[0].text(), "00:03" in pad.buttons[1].text()] == [True, True]


def test_the_demo_leaves_nothing_behind_but_what_was_typed(user):
    window = user.start()
    window.live.folder = user.folder / "demo"
    page = connected(user, demo_bench())
    user.fill(page.about["place"], "gym\n")
    assert {key: value for key, value in page.details().items() if value} == {"place": "gym"}  # for a bench file
    connected(user, Bench.from_dict({"instrument": [daq("left")], "place": "lab", "activities": ["up, fast"]}))
    assert "says otherwise: place" in user.told
    user.click(page.record_button)
    user.record_for(0.1)
    with Recording(path := user.stop()) as recording:
        about = recording.about
        assert (about.place, about.activities, path.parent) == ("gym", ("up, fast",), user.folder)
        left = (about.subject, about.age, about.position, about.firmware, about.supply_v, about.resting_heart_rate_bpm)
        assert set(left) == {None}

    user.fill(page.about["subject"], "S7\n")
    user.fill(page.activities, "rowing\n")
    connected(user, Bench.from_dict({"instrument": [daq("left")], "subject": "S1", "age": 50}))
    assert (page.about["subject"].text(), page.about["age"].text(), page.pad.activities) == ("S7", "", ["rowing"])


def test_its_fullest_state_fits_a_small_screen_and_is_idle_while_hidden(user, monkeypatch):
    window = user.start()
    page = connected(user, demo_bench())
    start_protocol(
        user, f"step = [{', '.join(f'{{activity = {name * 12!r}, duration = 600}}' for name in 'abcdefghi')}]"
    )
    guess = SimpleNamespace(agreed=1, compared=2, activity="x" * 40, model=SimpleNamespace(simulated=True))
    guess.update, guess.dead = lambda *_: None, ["heel"]
    window.live.analysis.recognizer = guess
    window.live.health.warnings = lambda: [Notice("flat", "Check that it is connected. " * 9)] * 5
    user.until(lambda: page.warnings.isVisible() and page.guess.isVisible() and page.effort.isVisible())
    needed = page.minimumSizeHint()
    assert (needed.width() <= 970, needed.height() <= 450) == (True, True)

    page.record_button.setFocus()
    reached = []
    while QApplication.focusWidget() is not page.pad.note and len(reached) < 40:
        user.qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
        reached.append(QApplication.focusWidget())
    first = [
        page.look_back_button,
        page.warnings.more_button,
        *(x for x in page.countdown.buttons if x.isVisible()),
        page.guess.off_button,
    ]
    assert reached == [*first, *page.pad.controls]

    user.go_to(window.setup)
    user.press("p")
    written = []
    for label in page.findChildren(QLabel):
        monkeypatch.setattr(label, "setText", written.append)
    monkeypatch.setattr(page.plots, "show_span", written.append)
    user.record_for(0.3)
    assert written == []
