"""The Harvest, Activity and Motion pages, which open on their answers."""

import base64
import re

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication

from gestures import write_gestures
from harvestbench.daq import Recording
from harvestbench.gui.activity_colours import activity_colour, remember_in
from harvestbench.gui.preferences import Preferences
from harvestbench.gui.theme import theme
from harvestbench.protocols.procedures.demo import demo_bench
from wearers import write_signal, write_study, write_wearer

SINE = np.sin(2 * np.pi * np.arange(1000) / 20)
SECONDS = np.arange(1600) / 20


def settled(user, page):
    user.qtbot.wait(1)
    user.until(lambda: page.settled)
    return page.answer.headline


def visit(user, page):
    user.go_to(page)
    return settled(user, page)


def turn_to(user, page, words):
    (item,) = page.questions.findItems(words, Qt.MatchFlag.MatchContains)
    place = page.questions.visualItemRect(item).center()
    user.qtbot.mouseClick(page.questions.viewport(), Qt.MouseButton.LeftButton, pos=place)
    return settled(user, page)


def supply(user, page, key, words):
    """Gives the one thing that the page asks for."""
    assert (list(page.view.asks.fields), page.view.asks.isVisible()) == ([key], True)
    user.fill(page.view.asks.fields[key], f"{words}\n")
    return settled(user, page)


def set_option(user, page, key, words):
    if not page.options.isVisible():
        user.click(page.options_button)
    user.fill(page.options.fields[key], f"{words}\n")
    return settled(user, page)


def act(user, page, answer=None):
    user.click(page.action_button, answer)
    settled(user, page)
    assert page.sheet, (page.answer, user.told)
    return page.sheet.document


def open_file(user, path):
    user.window.open(path)
    user.until(lambda: user.window.document.path == path)


def write_ac(path, slow_v=1.0, fast_v=2.0, labels=(("slow", 0, 10), ("fast", 10, 20))):
    """Ten seconds of each amplitude, whose power into R is V² ÷ 2R."""
    path.parent.mkdir(exist_ok=True)
    return write_signal(path, {"piezo": ("V", "piezo", np.append(slow_v * SINE, fast_v * SINE))}, 100, labels)


def test_an_empty_study_says_so_and_the_open_recording_stands_in(user, tmp_path_factory):
    window = user.start()
    for page in (window.activity, window.motion, window.harvest):
        assert (visit(user, page), user.told) == ("This study has no recordings yet.", "")
    open_file(user, write_ac(tmp_path_factory.mktemp("elsewhere") / "a.h5", labels=()))
    settled(user, page)
    assert (page.bar.recording_button.isChecked(), page.bar.recording_button.text()) == (True, "Open recording: a.h5")
    assert supply(user, page, "load_ohm", "1 kohm") == "The harvester earns 1.25 mW on average, over 20 s."
    assert "Nothing is labelled" in page.view.lack.text()
    for page, lack in ((window.activity, "Nothing is labelled"), (window.motion, "No recording has an accelerometer")):
        visit(user, page)
        assert (lack in page.view.lack.text(), len(page.view.charts.pictures), user.told) == (True, 1, "")


def test_the_circuit_is_asked_for_in_place_and_remembered_for_that_study_alone(user):
    first, second = (write_ac(user.folder / name / "a.h5").parent for name in ("first", "second"))
    page = user.start().harvest
    user.window.live.choose_study(first)
    assert "not known yet. The signal is largest in “fast”" in visit(user, page)
    assert dict(page.sheet.charts[0].values) == pytest.approx({"slow": 0.5**0.5, "fast": 2**0.5})
    assert not page.options.isVisible()
    supply(user, page, "load_ohm", "0")
    assert ("not above zero" in page.view.lack.text(), user.told) == (True, "")
    earned = "The harvester earns 2 mW in “fast” and 500 µW in “slow”."
    assert supply(user, page, "load_ohm", "1 kohm") == earned

    user.click(page.bar.folder_button, answer=second)
    assert (page.sheet, user.window.live.study) == (None, second)
    assert ("not known yet" in settled(user, page), page.view.asks.fields["load_ohm"].text()) == (True, "")
    page = user.start().harvest
    user.window.live.choose_study(first)
    assert visit(user, page) == earned


def test_two_capacitors_are_compared_and_timed(user):
    for name, tau_s in (("a", 10), ("b", 20)):
        write_signal(user.folder / f"{name}.h5", {"u": ("V", "capacitor", 6 * -np.expm1(-SECONDS / tau_s))}, 20)
    visit(user, page := user.start().harvest)
    assert re.search(r"The power peaks at (2\.99|3|3\.01) V", turn_to(user, page, "How fast"))
    user.fill(page.view.asks.fields["to_voltage_v"], "3 V\n")
    assert "to 3 V in 6.93" in settled(user, page)
    set_option(user, page, "capacitances_f", "1 uF; 2 uF; 3 uF")
    assert "3 values for 2" in page.view.lack.text()
    set_option(user, page, "capacitances_f", "50 uF; 100 uF")
    assert [each["highest_power_w"] for each in page.sheet.document["curves"]] == pytest.approx([45e-6] * 2, rel=0.01)
    assert ([each.name for each in page.sheet.charts[1].series], user.told) == (["50 µF", "100 µF"], "")


def test_a_dip_and_a_dump_are_marked(user):
    volts = 3 + SECONDS % 50 / 50 - (abs(SECONDS - 30) < 0.3)
    write_signal(user.folder / "a.h5", {"u": ("V", "capacitor", volts)}, 20)
    visit(user, page := user.start().harvest)
    supply(user, page, "capacitance_f", "470 uF")
    marks = {each.name: each.x for each in page.sheet.charts[0].series[1:]}
    assert marks == {"dump": [pytest.approx(50, abs=0.1)], "dip": [pytest.approx(29.7, abs=0.1)]}


def test_it_works_again_when_the_study_has_changed_and_not_otherwise(user):
    path, window = write_ac(user.folder / "a.h5"), user.start()
    visit(user, page := window.harvest)
    supply(user, page, "load_ohm", "1 kohm")
    sheet = page.sheet
    visit(user, window.motion)
    turn_to(user, window.motion, "heart")
    visit(user, page)
    assert page.sheet is sheet

    user.go_to(window.setup)
    with Recording(path) as recording, recording.edit_labels() as log:
        log.rename(recording.labels[0], "idle")
    assert visit(user, page) == "The harvester earns 2 mW in “fast” and 500 µW in “idle”."
    user.go_to(window.setup)
    write_ac(user.folder / "b.h5", fast_v=0, labels=[("fast", 10, 20)])
    write_signal(user.folder / "c.h5", {"x": ("g", "accelerometer", SINE)}, 100)
    write_ac(user.folder / "measurements" / "e.h5", fast_v=9)
    (user.folder / "d.h5").write_text("damaged")
    assert visit(user, page) == "The harvester earns 1 mW in “fast” and 500 µW in “idle”."
    assert all(name in page.view.warnings.text() for name in ("c.h5", "d.h5"))
    (user.folder / "b.h5").unlink()  # while the page is in sight
    user.until(lambda: "2 mW in “fast”" in page.answer.headline)
    assert user.told == ""


def test_nothing_heavy_starts_unasked_during_a_recording(user):
    write_ac(user.folder / "a.h5")
    window = user.start()
    user.connect("Simulated shoe")
    user.click(window.record.record_button)
    user.go_to(page := window.harvest)
    user.until(lambda: page.answer.headline == "A recording is under way.")
    assert not window.jobs.busy
    user.click(page.action_button)
    assert "largest in “fast”" in settled(user, page)
    assert page.bar.study_button.text().endswith("(1 recording)")
    user.go_to(page := window.motion)
    window.live.stop()
    user.until(lambda: page.sheet and page.bar.study_button.text().endswith("(2 recordings)"))


def test_a_stopped_answer_waits_to_be_asked(user, monkeypatch):
    write_ac(user.folder / "a.h5")
    window = user.start()
    with monkeypatch.context() as patched:
        patched.setattr((page := window.harvest).questions.first, "answer", lambda _, job: job.cancelled.wait())
        user.go_to(page)
        user.until(window.jobs.cancel_button.isVisible)
        user.click(window.jobs.cancel_button)
    assert "was stopped" in settled(user, page)
    assert act(user, page)["channel"] == "piezo"


def test_a_power_beside_a_current_is_not_taken_for_a_harvest(user):
    channels = {"current": ("A", "current", SINE + 2), "power": ("W", "other", SINE + 2)}
    write_signal(user.folder / "spent.h5", channels, 100)
    assert visit(user, user.start().harvest) == "There is no harvest to add up."


def test_one_of_several_channels_is_chosen_in_place(user):
    write_signal(user.folder / "a.h5", {"a": ("V", "piezo", SINE), "b": ("V", "piezo", 2 * SINE)}, 100)
    visit(user, page := user.start().harvest)
    assert list(page.view.asks.fields) == ["channel"]
    user.qtbot.keyClick(page.view.asks.fields["channel"], Qt.Key.Key_End)
    settled(user, page)
    user.fill(page.view.asks.fields["load_ohm"], "1 kohm\n")
    assert "earns 2 mW" in settled(user, page)


def test_the_keyboard_is_enough_and_the_charts_fit(user):
    write_ac(user.folder / "a.h5")
    window = user.start()
    window.resize(1093, 540)
    visit(user, page := window.harvest)
    page.questions.setFocus()
    for _ in range(2):
        user.qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
    user.press("1 kohm\n")
    assert "2 mW" in settled(user, page)
    user.qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_Down, Qt.KeyboardModifier.ControlModifier)
    assert "peaks at 2 V" in settled(user, page)
    user.press("o")
    assert page.options.fields["load_ohm"].isVisible()
    settled(user, page)
    assert page.minimumSizeHint().boundedTo(page.size()) == page.minimumSizeHint()
    assert page.view.widget().width() <= page.view.viewport().width()
    assert [each.deviceIndependentSize().width() for each in page.view.charts.pictures] == pytest.approx(
        [page.view.charts.width()], abs=1
    )


def test_an_activity_has_the_windows_colour_in_charts_and_reports_and_at_the_next_start(user, monkeypatch):
    monkeypatch.setattr(activity_colour, "given", {})
    monkeypatch.setattr(activity_colour, "preferences", None)
    remember_in(Preferences(user.folder / "window.ini"))
    for number in range(20):  # so that these two do not get the colours that a report alone would give them
        activity_colour(f"other, {number}")
    write_ac(user.folder / "a.h5")
    visit(user, page := user.start().harvest)
    colours = {name: activity_colour(name) for name in ("slow", "fast")}
    theme.apply("dark")
    settled(user, page)
    image = page.view.charts.pictures[0].toImage()
    down = [image.pixelColor(image.width() // 4, y) for y in range(image.height())]
    assert down.index(QColor(colours["slow"])) < down.index(QColor(colours["fast"]))
    user.click(page.report_button, answer=user.folder / "a.html")
    user.until_idle()
    report = (user.folder / "a.html").read_text("utf-8")
    drawing = base64.b64decode(re.findall('base64,([^"]+)', report)[0]).decode()
    assert page.answer.headline in report
    assert all(colour.lower() in drawing for colour in colours.values())
    activity_colour.given = {}
    remember_in(Preferences(user.folder / "window.ini"))
    assert {name: activity_colour(name) for name in ("fast", "slow")} == colours


def test_energy_balance_and_linearity(user):
    path, window = write_wearer(user.folder / "a.h5", 1), user.start()
    page = window.harvest
    assert visit(user, page).startswith("The harvester earns most in “running”")
    shares = dict(page.sheet.charts[0].values)
    assert "nothing measurable in “still”" in supply(user, page, "capacitance_f", "470 uF")
    powers = dict(page.sheet.charts[0].values)
    assert shares["walking"] == pytest.approx(100 * powers["walking"] / powers["running"], abs=0.1)
    assert page.view.badge.isVisible()
    turn_to(user, page, "firmware")
    assert "does not cover" in set_option(user, page, "sample_rate_hz", "1 kHz")
    assert turn_to(user, page, "straight line") == "No recording is open."
    open_file(user, path)
    assert "charges in a nearly straight line" in settled(user, page)
    turn_to(user, page, "leak")
    assert ("has a dump" in page.view.lack.text(), user.told) == (True, "")


def test_a_model_is_evaluated_trained_proposes_labels_and_recognises_live(user):
    window = user.start()
    window.live.choose_study(write_study(user.folder / "study"))
    page = window.activity
    assert "4 activities are told apart very well" in visit(user, page)
    turn_to(user, page, "Recognise live")
    assert ("no model yet" in page.view.lack.text(), page.model_file.button.isVisible()) == (True, True)
    turn_to(user, page, "Train")
    set_option(user, page, "window_s", "1.5 s")
    act(user, page, user.folder / "a.model")
    open_file(user, path := write_wearer(user.folder / "new.h5", 7, (("running", 9),), labelled=False))
    turn_to(user, page, "Label a recording")
    act(user, page)
    turn_to(user, page, "Recognise live")
    user.click(page.action_button)
    user.until(lambda: window.live.model)

    user.go_to(window.review)
    user.click_row(window.review.editor.table, "running (model)")
    user.click(window.review.editor.buttons["Accept"])
    with Recording(path) as recording:
        assert [(each.name, each.origin) for each in recording.labels] == [("running", "reviewed")]

    user.go_to(window.setup)
    user.connect("Simulated shoe")
    user.click(window.record.record_button)
    user.press("3")
    user.until(lambda: window.live.analysis.recognizer.compared >= 4)
    assert (window.record.guess.activity.text(), window.live.analysis.recognizer.agreed >= 3) == ("running", True)
    assert "Agrees with you" in window.record.guess.agreement.text()


def test_the_activity_page_reads_every_channel_unless_told_which(user):
    write_gestures(user.folder, 3)
    page = user.start().activity
    assert visit(user, page).startswith("From 3 channels, the 3 activities are told apart")
    assert ("on a new person" in page.view.lack.text(), page.sheet.document["takes"]) == (True, 9)
    assert set_option(user, page, "channel", "c, a").startswith("From 2 channels")


def test_one_take_of_each_asks_how_to_hold_out_and_one_wearer_is_said(user):
    write_wearer(user.folder / "a.h5", 1)
    page = user.start().activity
    assert "cannot be told apart yet" in visit(user, page)
    user.qtbot.keyClick(page.view.asks.fields["scheme"], Qt.Key.Key_End)
    assert "which flatters it" in settled(user, page)
    assert "one wearer" in page.view.lack.text()


def test_an_age_that_is_asked_for_leaves_the_recorded_ones_alone(user):
    routine = (("still", 6), ("running", 6))
    write_wearer(user.folder / "a.h5", 1, routine, age=55)
    write_wearer(user.folder / "b.h5", 2, routine)
    visit(user, page := user.start().motion)
    turn_to(user, page, "heart")
    assert page.view.lack.text() == "A score needs the age of S2."
    supply(user, page, "age", "30")
    assert [each["age"] for each in page.sheet.document["sessions"]] == [55, 30]


def test_intensity_workload_vard_and_adapting(user):
    window = user.start()
    window.live.choose_study(write_study(user.folder / "study"))
    page = window.motion
    assert "hardest in “running”" in visit(user, page)
    assert turn_to(user, page, "heart").startswith("The heart beat fastest")
    assert "The hardest work was" in supply(user, page, "age", "30")
    open_file(user, write_wearer(user.folder / "new.h5", 7))
    turn_to(user, page, "thresholds")
    fitted = act(user, page)["thresholds"]
    turn_to(user, page, "wearers work")
    assert (page.sheet.document["name"], page.sheet.document["thresholds"]) == ("new.h5", pytest.approx(fitted))
    turn_to(user, page, "sampling less")
    set_option(user, page, "costs", "1 uJ, 0, 0")
    vard = act(user, page)
    assert vard["energy_saved"] == pytest.approx(1 - vard["vard"]["samples"] / 8800)

    user.click(page.bar.study_button)
    visit(user, page := window.activity)
    turn_to(user, page, "Does adapting")
    set_option(user, page, "target", "s1")
    page.options.fields["method"].setCurrentText("online")
    assert [each["augmented"] for each in act(user, page)["cases"]] == ["none", "source", "both"]
    turn_to(user, page, "altered copies")
    assert len(act(user, page)["distances"]) == 16
    turn_to(user, page, "Train")
    act(user, page, user.folder / "a.model")
    turn_to(user, page, "Adapt it")
    act(user, page, user.folder / "b.model")
    assert page.model.windows == (66 + 22,) * 4


def test_the_demo_shows_the_lights_and_the_workload_live(user):
    window = user.start()
    window.start_bench(demo_bench())
    user.until(lambda: window.live.session)
    page = window.record
    user.fill(page.about["subject"], "Ada\n")
    user.until(lambda: "without the age" in page.effort.workload.text())
    user.fill(page.about["age"], "41\n")
    user.click(page.record_button)
    user.press("1")
    user.until(lambda: page.effort.lit == ("red",) and "still: score" in page.effort.workload.text())
    user.press("3")
    user.until(
        lambda: page.effort.lit == ("red", "green", "yellow") and "running: score" in page.effort.workload.text()
    )
    with Recording(user.stop()) as recording:
        assert (recording.provenance["age"], "resting_heart_rate_bpm" in recording.provenance) == (41, False)
