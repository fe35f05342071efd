"""When a message goes, and when it must not."""

import h5py

from benchmarks.kills import killed, record_counters
from harvestbench.daq import InputError, Recording
from harvestbench.gui.widgets import button, field, quantity_in


def refuse(_=None):
    raise InputError("It failed.", "Try again.")


def with_a_form(user):
    window = user.start()
    edit = field()
    go = button("Go", window.messages.guarded(lambda: quantity_in(edit, "V", "Supply")))
    for part in (edit, go):
        window.page.layout().addWidget(part)
        part.show()
    user.fill(edit, "much")
    user.click(go)
    assert user.told.startswith("Supply: ")
    return window, edit, go


def test_an_error_goes_when_its_field_is_edited_and_does_not_pile_up(user):
    window, edit, go = with_a_form(user)
    user.click(go)
    assert len(window.messages.shown) == 1
    user.click(edit)
    user.key("Left")
    assert user.told
    user.fill(edit, "3")
    assert user.told == ""


def test_an_error_goes_when_its_action_succeeds_or_the_user_moves_on(user):
    window, edit, go = with_a_form(user)
    edit.setText("3 V")
    go.click()
    assert user.told == ""
    for move_on in (lambda: user.go_to(window.study), lambda: user.key("Ctrl+1")):
        window.messages.guarded(refuse)()
        window.messages.note("Wrote a file.")
        move_on()
        assert user.told == ""


def test_the_error_of_a_job_outlasts_other_jobs_but_not_another_try(user):
    window, faults = user.start(), [refuse]

    def try_it():
        window.jobs.run("Connecting", lambda _: faults and faults.pop()())
        user.until_idle()

    try_it()
    window.jobs.run("Drawing", lambda _: None)
    user.until_idle()
    assert user.told == "It failed. Try again."
    try_it()
    assert user.told == ""


def test_alarms_and_news_of_a_damaged_recording_stay_until_they_are_closed(user):
    window = user.start()
    messages = window.messages
    alarm = messages.alarm("The logger is lost.", {"Go on": lambda: None})
    lost = messages.error(InputError("The disk is full.", ""), lasting=True)
    for number in range(5):
        latest = messages.error(InputError(f"Slip {number}.", ""))
    assert messages.shown == [alarm, lost, latest]
    messages.clear("error")
    user.go_to(window.record)
    user.key("Escape")
    assert messages.shown == [alarm, lost]
    user.click(lost.buttons["Close"])
    assert messages.shown == [alarm]


def test_an_interrupted_recording_from_elsewhere_is_offered_recovery(user):
    killed(record_counters, path := user.folder / "crashed.h5", "committed", 0, after_s=0.6)
    window = user.start()
    window.open(path)
    user.until(lambda: window.document.recording)
    assert "“Recover this recording”" in window.review.warnings.text()
    interrupted = window.document.recording
    samples = [channel.statistics() for channel in interrupted.channels]
    user.click(window.messages.shown[0].buttons["Recover"])
    user.until(lambda: window.document.recording not in (None, interrupted))
    assert user.told == ""
    window.document.close()
    with Recording(path) as recording:
        assert not recording.needs_recovery
        assert [channel.statistics() for channel in recording.channels] == samples
    h5py.File(path).close()
