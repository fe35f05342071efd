"""Whether the device stays alive, on the Harvest page."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from support import pulse_train, write_current
from wearers import write_signal


def test_a_day_of_the_study_against_a_typed_spend_and_then_the_firmware(user, tmp_path_factory):
    def settled():
        user.qtbot.wait(1)
        user.until(lambda: page.settled)
        return page.answer.headline

    def give(form, **words):
        for key, typed in words.items():
            user.until(form.fields[key].isVisible)
            user.fill(form.fields[key], f"{typed}\n")
            settled()
        return page.answer.headline

    watts, labels = np.repeat([30e-6, 0], 10), [("walking", 0, 10), ("sitting", 10, 20)]
    write_signal(user.folder / "a.h5", {"power": ("W", "other", watts)}, 1, labels)
    user.go_to(page := user.start().harvest)
    settled()
    (item,) = page.questions.findItems("stay alive", Qt.MatchFlag.MatchContains)
    place = page.questions.visualItemRect(item).center()
    user.qtbot.mouseClick(page.questions.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert "not known yet" in settled()
    typed = {"planned_f": "470 uF", "start_v": "4", "off_v": "1.8 V", "spend_w": "30 uW"}
    assert give(page.view.asks, **typed) == "The device stays alive for all 20 s, but it spends more than it harvests."

    user.click(page.options_button)
    give(page.options, day="swim 1 h")
    assert ("In “Day”, use 'walking'" in page.view.lack.text(), list(page.view.asks.fields)) == (True, ["day"])
    assert give(page.options, day="walk 10 s, sit 190 s") == (
        "The device browns out after 110 s, and is alive for 55 % of 3.3 min. With 894 µF it would last that long."
    )
    trace = write_current(tmp_path_factory.mktemp("firmware") / "tag.h5", pulse_train([(2, 10)], 0.5), 1e5)
    user.click(page.trace.button, answer=trace)
    user.until(lambda: page.firmware)
    settled()
    assert "stands in for the firmware's trace" in page.view.lack.text()
    page.options.fields["spend_w"].selectAll()
    user.qtbot.keyClick(page.options.fields["spend_w"], Qt.Key.Key_Delete)
    user.qtbot.keyClick(page.options.fields["spend_w"], Qt.Key.Key_Return)
    settled()
    assert (page.sheet.document["spend_w"], user.told) == (pytest.approx(129e-6, 0.01), "")
    assert page.minimumSizeHint().width() <= 970 and page.minimumSizeHint().height() <= 450
