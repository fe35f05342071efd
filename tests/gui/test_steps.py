"""The Harvest page's question about the AC voltage."""

import numpy as np
from PySide6.QtCore import Qt

from tests.gui.test_answers import settled, supply, turn_to, visit
from wearers import write_signal


def test_steps_are_counted_and_the_offset_can_be_kept(user):
    since = np.arange(10_000) / 1000 % 1
    volts = 2 * ((abs(since - 0.2) < 0.0495) * 1.0 - (abs(since - 0.5) < 0.0495)) + 1
    write_signal(user.folder / "a.h5", {"piezo": ("V", "piezo", volts)}, 1000)
    visit(user, page := user.start().harvest)
    assert turn_to(user, page, "each step") == "The signal peaks at 2 V. It has 10 steps or impacts."
    assert supply(user, page, "load_ohm", "1 kohm").endswith("of 792 µJ on average.")
    assert "7.92 mJ without it, and 17.92 mJ with it" in page.sheet.warnings[0].message
    user.click(page.options_button)
    user.qtbot.keyClick(page.options.fields["keep_offset"], Qt.Key.Key_Space)
    assert settled(user, page).startswith("The signal peaks at 3 V.")
