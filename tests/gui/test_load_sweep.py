"""A sweep of loads in the window: recording one, and asking which load is best."""

from PySide6.QtCore import Qt
from sweeps import write_steady_sweep

from harvestbench.daq import Recording


def best_load(user, page):
    """The headline, once the question has been chosen and answered."""
    (item,) = page.questions.findItems("Which load", Qt.MatchFlag.MatchContains)
    if not page.isVisible():
        user.go_to(page)
    for _ in range(page.questions.row(item) - page.questions.currentRow()):
        user.key("Ctrl+Down")
    user.qtbot.wait(1)
    user.until(lambda: page.settled)
    return page.answer.headline


def test_a_technician_is_walked_through_the_resistors(user):
    (file := user.folder / "short.toml").write_text('loads = "1k"\nstep = [{activity = "running", duration = 0.8}]')
    window = user.start()
    page, countdown = window.record, window.record.countdown
    user.connect("Simulated shoe")
    assert not page.resistors.isVisible()
    user.answers.append(file)
    user.qtbot.keyClick(page.protocol, Qt.Key.Key_End)
    user.fill(page.resistors, "47k, ten")
    user.click(page.record_button)
    assert (window.live.recorder, "Resistors: 'ten' is not a resistance" in user.told) == (None, True)
    user.fill(page.resistors, "47k, 100k, 1M")
    user.click(page.record_button)
    path = window.live.recorder.path
    for title, key in (("Fit 47 kΩ", "f"), ("Fit 100 kΩ", "s"), ("Fit 1 MΩ", None)):
        user.until(lambda title=title: countdown.title.text() == title)
        user.press(key) if key else user.click(countdown.fitted_button)
    user.until(lambda: window.live.recorder is None)
    with Recording(path) as recording:
        assert [each.name for each in recording.labels] == ["running, 47 kΩ", "running, 1 MΩ"]
    assert "do not settle" in best_load(user, window.harvest)
    assert [each["load_ohm"] for each in window.harvest.sheet.document["loads"]] == [47e3, 1e6]
    assert window.harvest.sheet.simulated


def test_a_table_is_found_in_the_study_or_chosen(user, tmp_path_factory):
    page = user.start().harvest
    assert best_load(user, page) == "This study has no sweep of loads yet."
    write_steady_sweep(user.folder / "coil")
    user.key("F5")
    assert best_load(user, page).startswith("The best load is about 6 kΩ")
    other = write_steady_sweep(tmp_path_factory.mktemp("piezo"), (3e4, 1e5, 3e5, 1e6), source_ohm=2e5)
    user.click(page.options_button)
    user.fill(page.options.fields["sweep"], f"{other}\n")
    assert best_load(user, page).startswith("The best load is about 200 kΩ")
    user.fill(page.view.asks.fields["probe_ohm"], "1M\n")
    assert best_load(user, page).startswith("The best load is about 250 kΩ")
