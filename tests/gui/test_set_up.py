"""The window's form is made from the models' entries."""

import numpy as np
import pytest

from harvestbench.daq import Recording
from harvestbench.instruments import MODELS
from harvestbench.instruments.models.catalogue import model_named


def choose_model(user, name):
    box = user.window.setup.form.model
    box.setCurrentText(name)
    box.activated.emit(box.currentIndex())


def test_only_the_keys_that_mean_something_are_offered(user):
    form = user.start().setup.form
    user.click(user.window.setup.buttons["Simulated SensorTag"])
    table = form.channels
    headings = [table.horizontalHeaderItem(index).text().lower() for index in range(table.columnCount())]
    for name in MODELS:
        choose_model(user, name)
        shown = {key for index, key in enumerate(headings) if not table.isColumnHidden(index)}
        assert shown == set(headings) & set(model_named(name).channel_keys)
        assert list(form.settings) == [each.key for each in model_named(name).form]
        assert user.window.setup.bench().warnings == []


def test_a_ppk2_that_is_set_up_by_clicks_reads_true(user):
    window = user.start()
    user.click(window.setup.buttons["Simulated SensorTag"])
    choose_model(user, "ppk2")
    user.click(window.setup.buttons["Connect and preview"])
    user.until(lambda: window.live.session)
    user.go_to(window.record)
    user.click(window.record.record_button)
    user.record_for(0.5)
    with Recording(user.stop()) as recording:
        assert np.median(recording.channel("current").values()) == pytest.approx(2e-6, rel=0.2)
