"""The row that starts a measurement: its choices, and its questions at the bench."""

import pytest
from measured import bench

from harvestbench.gui.power import capture
from harvestbench.protocols import Bench
from support import codes


def unfolded(user, bench):
    window = user.start()
    window.setup.show_bench(bench)
    user.go_to(window.power)
    user.click(window.power.buttons["Measure"])
    user.fill(window.power.capture.duration, "2 s")
    return window, window.power.capture


def test_the_channel_the_duration_and_no_zero_are_chosen(user):
    document = bench("ni-daq").document
    (first,) = document["instrument"][0]["channel"]
    document["instrument"][0]["channel"].append(first | {"name": "radio"})
    window, row = unfolded(user, Bench.from_dict(document))
    user.click(row.start_button)
    assert "Set “Channel” to one of these: 'current', 'radio'" in user.told
    row.channel.setCurrentText("radio")
    user.click(row.no_zero)
    user.click(row.start_button)
    user.until(lambda: window.document.profile)
    profile = window.document.profile
    assert (profile.channel, profile.duration_s) == ("radio", pytest.approx(2))
    assert window.document.recording.about.zeroed == () and "not_zeroed" not in codes(profile)


@pytest.mark.parametrize("cancel", [False, True])
def test_the_captures_are_kept_when_the_device_cannot_be_switched_off(cancel, user, monkeypatch):
    def as_if_real(bench, name):
        instrument, channel = chosen(bench, name)
        return instrument.model_copy(update={"simulate": None}), channel

    chosen = capture.chosen_current
    monkeypatch.setattr(capture, "chosen_current", as_if_real)
    window, row = unfolded(user, bench("ni-daq"))
    assert not row.channel.isVisible()
    user.click(row.start_button)
    user.until(lambda: "Switch the device off" in user.told)
    if cancel:
        user.click(window.jobs.cancel_button)
        user.until(lambda: "is kept in" in user.told)
    user.click(window.messages.shown[-1].buttons["Open it" if cancel else "Finish without this"])
    user.until(lambda: window.document.profile)
    assert "not_zeroed" in codes(window.document.profile)
