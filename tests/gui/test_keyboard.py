"""Who gets a key: the control with the focus, the page, or the labels."""

from PySide6.QtWidgets import QApplication, QCheckBox, QComboBox, QListWidget

from harvestbench.daq import InputError
from harvestbench.gui.shortcuts import add_shortcut
from harvestbench.gui.widgets import button


def on_the_page(window, control):
    window.page.layout().addWidget(control)
    control.show()
    return control


def test_the_first_tab_enters_the_page(user):
    window = user.start()
    user.key("Tab")
    assert window.setup.isAncestorOf(QApplication.focusWidget())


def test_a_button_with_the_ring_takes_space_and_enter_from_the_page(user):
    window, done = user.start(), []
    made = on_the_page(window, button("Go", lambda: done.append("button")))
    box = on_the_page(window, QCheckBox("On"))
    add_shortcut(window.page, "Space", "Pause", lambda: done.append("page"))
    user.click(made)
    made.setFocus()
    user.key("Space")
    assert done == ["button", "page"]
    user.tab_to(box)
    user.key("Space")
    user.key("Shift+Tab")
    for key in ("Space", "Return", "Enter"):
        user.key(key)
    assert (done[2:], box.isChecked()) == (["button"] * 3, True)


def test_a_list_keeps_its_letters_until_a_recording_needs_them(user):
    window = user.start()
    user.connect("Simulated shoe")
    user.go_to(window.study)
    choice, names = on_the_page(window, QComboBox()), on_the_page(window, QListWidget())
    add_shortcut(window.page, ("Up", "Down"), "Zoom", lambda: None)
    for each in (choice, names):
        each.addItems(["auto", "none", "1 kHz"])
        user.tab_to(each)
        user.key("N")
    assert (choice.currentText(), names.currentItem().text()) == ("none", "none")
    user.key("Ctrl+R")
    user.go_to(window.study)
    names.setFocus()
    user.key("1")
    assert window.live.recorder.labels.running.name == window.record.pad.activities[0]
    user.key("Up")
    assert names.currentItem().text() == "auto"
    user.key("F1")
    user.until(window.help.isActiveWindow)
    user.key("2")
    assert window.live.recorder.labels.running.name == window.record.pad.activities[1]


def test_messages_are_answered_and_closed_by_keys(user):
    window, done = user.start(), []
    messages = window.messages
    question = messages.ask("Wire it.", {"Done": lambda: done.append("done"), "Later": lambda: done.append("later")})
    lost = messages.error(InputError("A recording is damaged.", ""), lasting=True)
    messages.error(InputError("A slip.", ""))
    user.key("Escape")
    assert messages.shown == [question, lost]
    user.key("F6")
    user.key("Escape")
    assert (messages.shown, window.hasFocus()) == ([question], True)
    user.tab_to(question.buttons["Done"])
    user.key("Return")
    assert (done, messages.isVisible()) == (["done"], False)


def test_a_job_is_cancelled_by_keys(user):
    window = user.start()
    first, second = (window.jobs.run("Working", lambda job: job.cancelled.wait()) for _ in range(2))
    user.until(window.jobs.isVisible)
    user.key("Ctrl+.")
    assert (first.cancelled.is_set(), second.cancelled.is_set()) == (False, True)
    user.tab_to(window.jobs.cancel_button)
    user.key("Space")
    user.until_idle()
    assert window.hasFocus()


def test_the_menu_undoes_and_redoes_a_label(user):
    window = user.start()
    user.connect("Simulated shoe")
    user.key("Ctrl+R")
    user.key("1")
    labels = window.live.recorder.labels
    user.key("Ctrl+Z")
    assert labels.running is None
    user.key("Alt+S")
    user.key("D")
    assert labels.running.name == window.record.pad.activities[0]
