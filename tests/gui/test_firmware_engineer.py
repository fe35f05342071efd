"""Measuring, comparing and replaying from the window."""

import pytest

from harvestbench.daq import Recording
from support import profile_of, pulse_train, tag_current, write_current


def test_measure_then_look_at_an_event_and_save_the_report(user):
    window = user.start()
    power = window.power
    user.connect("Simulated SensorTag")
    user.go_to(power)
    user.click(power.buttons["Measure"])
    user.fill(power.capture.events, "3")
    user.click(power.capture.start_button)
    user.until(lambda: window.document.profile or user.told)
    assert user.told == "" and window.document.path.parent == user.folder / "measurements"
    user.click_row(power.kinds.table, "ble_advertising")
    start_s, end_s = power.viewer.traces.plots.span
    assert start_s < window.document.profile.events.of("ble_advertising").start_s[0] < end_s < start_s + 0.05
    user.open_tab(power.tabs, "Phases")
    phases = [power.tabs.phases.cells(row)[0] for row in range(power.tabs.phases.rowCount())]
    assert phases == ["setup", "tx", "transition", "tx", "transition", "tx", "post"]
    user.click(power.buttons["Report…"], answer=user.folder / "report.html")
    user.until_idle()
    assert "ble_advertising" in (user.folder / "report.html").read_text("utf-8")


def test_a_comparison_says_what_decided_it_and_can_be_cleared(user):
    write_current(user.folder / "old.h5", tag_current(12, 50e3, 1e-7)[0], 50e3)
    dearer_but_rarer = {"sample": (0.6e-3, 1440e-6), "sample_rate_hz": 25 / 6}
    write_current(user.folder / "new.h5", tag_current(12, 50e3, 1e-7, seed=1, **dearer_but_rarer)[0], 50e3)
    window = user.start()
    power = window.power
    user.go_to(power)
    window.open(user.folder / "new.h5")
    user.until(lambda: window.document.profile)
    user.open_tab(power.tabs, "Baseline")
    user.click(power.buttons["Compare with…"], answer=user.folder / "old.h5")
    user.until(lambda: power.judge.comparison)
    old, new = power.judge.comparison.a, power.judge.comparison.b
    verdict, percent = power.verdicts.change.text().removesuffix(" %").split(": ")
    assert (verdict, float(percent)) == (
        "Better",
        pytest.approx(100 * (new.mean_power_w / old.mean_power_w - 1), abs=2),
    )
    assert power.tabs.verdict.text().startswith(f"Measured: {percent} % (-3.")
    bars = power.tabs.effects.bars
    assert [name for name, _, _ in (*bars[:2], bars[-1])] == ["measured", "sample", "unexplained"]
    assert sum(change for _, change, _ in bars[1:]) == pytest.approx(bars[0][1])
    user.click(power.buttons["Clear baseline"])
    assert power.judge.comparison is None and not power.verdicts.change.isVisible()
    assert power.kinds.table.cells(0)[-1].endswith(" %")


def test_what_if_and_the_options(user):
    write_current(user.folder / "a.h5", tag_current(12, 50e3, 1e-7)[0], 50e3)
    window = user.start()
    power = window.power
    user.go_to(power)
    window.open(user.folder / "a.h5")
    user.until(lambda: window.document.profile)
    user.open_tab(power.tabs, "What if")
    assert power.tabs.what_if.headline.text() == power.figures.life.text() == "2.8 years"
    assert power.figures.doubt.text().startswith("± ") and " years to " in power.figures.lives.text()
    user.fill(power.figures.battery, "450 mAh")
    assert power.tabs.what_if.headline.text() == power.figures.life.text() == "5.6 years"
    user.click(power.buttons["Options"])
    user.fill(power.options.fields["supply_v"], "1.5 V\n")
    user.until(lambda: window.document.profile and window.document.profile.supply_v == 1.5)
    assert power.figures.power.text().endswith("µW at 1.5 V")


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
    user.go_to(window.record)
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
    assert [power.kinds.table.cells(row)[0].strip("? ") for row in (0, 1)] == ["wakeup", "plateau"]
    assert user.click_row(power.kinds.table, "wakeup")[1] == "9"
    assert power.viewer.traces.plots.span[0] < 0.06 < 0.195 < power.viewer.traces.plots.span[1] < 0.5
    window.open(user.folder / "b.h5")
    user.until(lambda: window.document.profile and window.document.profile.name == "b.h5")
    user.open_tab(power.tabs, "Phases")
    assert power.kinds.table.cells(0)[0] == "radio?" and "could be ble_connection" in power.tabs.evidence.text()
    user.click(power.buttons["Options"])
    user.tab_to(power.options.radio)
    user.press("b")
    user.until(lambda: window.document.profile and window.document.options.radio)
    assert power.kinds.table.cells(0)[0] == "ble_connection"
