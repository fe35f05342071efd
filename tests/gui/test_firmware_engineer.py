"""Measuring, comparing and replaying from the window."""

import pytest

from harvestbench.daq import Recording
from support import profile_of, pulse_train, tag_current, write_current


def test_measure_then_look_at_an_event_and_save_the_report(user):
    window = user.start()
    power = window.power
    user.connect("Simulated SensorTag")
    user.go_to(power)
    user.until(lambda: window.live.meter.events >= 25)
    assert "simulated" in power.live_figures.text().lower()
    user.fill(power.events, "3")
    user.click(power.buttons["Measure"])
    user.until(lambda: window.document.profile or user.told)
    assert user.told == ""
    user.click_row(power.kinds, "ble_advertising")
    start_s, end_s = power.trace.span
    assert start_s < window.document.profile.events.of("ble_advertising").start_s[0] < end_s < start_s + 0.05
    phases = [power.phases.cells(row)[0] for row in range(power.phases.rowCount())]
    assert phases == ["setup", "tx", "transition", "tx", "transition", "tx", "post"]
    user.click(power.buttons["Save report…"], answer=user.folder / "report.html")
    user.until_idle()
    assert "ble_advertising" in (user.folder / "report.html").read_text("utf-8")


def test_a_second_firmware_and_what_if(user):
    amperes, _ = tag_current(12, 50e3, 1e-7)
    write_current(user.folder / "a.h5", amperes, 50e3)
    write_current(user.folder / "b.h5", 1.2 * tag_current(12, 50e3, 1e-7, seed=1)[0], 50e3)
    window = user.start()
    power = window.power
    user.go_to(power)
    window.open(user.folder / "a.h5")
    user.until(lambda: window.document.profile)
    user.click(power.buttons["Compare with…"], answer=user.folder / "b.h5")
    user.until(lambda: power.comparison)
    assert power.verdict.text().endswith("worse")
    power.tabs.setCurrentWidget(power.what_if)
    life = power.what_if.headline.text()
    user.fill(power.what_if.fields["battery_c"], "450 mAh")
    assert float(power.what_if.headline.text().split()[0]) == pytest.approx(2 * float(life.split()[0]), rel=0.03)
    user.fill(power.options["supply_v"], "1.5 V\n")
    user.until(lambda: window.document.profile and window.document.profile.supply_v == 1.5)
    assert power.comparison is None


def test_another_programs_file_is_replayed_through_a_driver(user):
    amperes, _ = tag_current(2.5, 20e3)
    (path := user.folder / "trace.csv").write_text(
        "time (s),current (A)\n" + "".join(f"{n / 20e3},{value!r}\n" for n, value in enumerate(amperes.tolist()))
    )
    window = user.start()
    user.click(window.setup.buttons["Replay a file…"], answer=path)
    user.until_idle()
    user.click(window.setup.buttons["Connect and preview"])
    user.until(lambda: window.live.session)
    user.click(window.record.record_button)
    user.record_for(1.5)
    with Recording(path := user.stop()) as recording:
        assert recording.simulated
        assert recording.channels[0].statistics().max == pytest.approx(amperes.max(), rel=0.02)
    assert profile_of(path).kind("sample").period_s == pytest.approx(0.04, rel=0.01)


def test_long_wakeups_lead_and_an_unsure_kind_is_settled_by_the_radio_field(user):
    exchange = [(0.1, 3), (1, 0.4), (0.25, 6), (0.15, 3), (0.08, 7), (0.4, 1.5)]
    job = pulse_train([(30, 20), (5, 90), (100, 20)], 0.643, 5e4, 6, first_s=0.06)
    write_current(user.folder / "a.h5", job, 5e4)
    write_current(user.folder / "b.h5", pulse_train(exchange, 0.0643), 1e5)
    window = user.start()
    power = window.power
    user.go_to(power)
    window.open(user.folder / "a.h5")
    user.until(lambda: window.document.profile)
    assert [power.kinds.cells(row)[0].strip("? ") for row in (0, 1)] == ["wakeup", "plateau"]
    assert user.click_row(power.kinds, "wakeup")[1] == "9"
    assert power.trace.span[0] < 0.06 < 0.195 < power.trace.span[1] < 0.5
    window.open(user.folder / "b.h5")
    user.until(lambda: window.document.profile and window.document.profile.name == "b.h5")
    assert power.kinds.cells(0)[0] == "radio?" and "could be ble_connection" in power.evidence.text()
    power.radio.setFocus()
    user.press("b")
    user.until(lambda: window.document.profile and window.document.options.radio)
    assert power.kinds.cells(0)[0] == "ble_connection"
