"""The firmware engineer's loop on a live bench: flash, look, change, look again."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from harvestbench.daq import Recording
from harvestbench.gui.review.selection import FIGURES
from harvestbench.instruments.sim import Firmware, SensorTag
from harvestbench.instruments.sim.rig import Fault
from harvestbench.protocols import Bench
from harvestbench.protocols.procedures.supply import state_voltage
from support import profile_of

QUICK = {"advertising_interval_s": 0.05}


def connect(user, **firmware):
    window = user.start()
    user.connect("Simulated PPK2")
    assert window.page is window.power
    if firmware:
        flash(user, **firmware)
    return window.power


def kit(user):
    return user.window.live.session.simulation.simulators["ppk2"]


def flash(user, **firmware):
    tag = SensorTag(Firmware(**firmware))
    kit(user).rig.inputs.update({0: tag.current, 1: tag.awake})
    user.key("F")
    return tag


def wait_for(user, kind, count=10):
    bench = user.window.power.bench
    user.until(lambda: bench.profile and any(each.kind == kind and each.count >= count for each in bench.profile.kinds))
    return bench.profile


def row_of(power, name):
    table = power.kinds.table
    return next((table.cells(row) for row in range(table.rowCount()) if table.cells(row)[0] == name), None)


def test_pin_a_baseline_flash_and_see_the_change_and_the_budget(user):
    power = connect(user, **QUICK)
    (budget := user.folder / "b.toml").write_text('[[limit]]\nmetric = "ble_advertising.charge"\nmax = "2.6 uC"\n')
    user.click(power.buttons["Budget…"], answer=budget)
    profile = wait_for(user, "ble_advertising", 20)
    assert row_of(power, "ble_advertising")[4] == "2.412 µC" and power.verdicts.budget.text() == "Budget: pass"
    assert float(power.figures.life.text().split()[0]) == pytest.approx(810 / profile.mean_current_a / 86_400, abs=0.06)
    assert power.viewer.traces.current.plot.height() > 2 * power.kinds.table.height()
    user.key("B")
    flash(user, **QUICK, post=(1.72e-3, 1500e-6))
    wait_for(user, "ble_advertising", 20)
    *_, change, verdict = row_of(power, "ble_advertising")
    assert change in ("+17.9 %", "+18.0 %") and verdict == "worse"  # 756 µW for 1.72 ms, on 7.236 µJ, is 17.97 %
    assert row_of(power, "sample")[-1] == row_of(power, "sleep")[-1] == "no"
    assert power.verdicts.change.text().startswith("Worse: +1") and power.verdicts.budget.text() == "Budget: FAIL"
    flash(user, **QUICK, sample_rate_hz=0)
    wait_for(user, "ble_advertising", 20)
    assert row_of(power, "sample")[-2:] == ["gone", "cannot tell"]
    assert power.verdicts.change.text().startswith("Cannot tell: -")
    user.click(power.tabs.gone)
    assert power.verdicts.change.text().startswith("Better: -") and not power.tabs.gone.isVisible()
    assert row_of(power, "sample")[-2:] == ["gone", "better"] and power.verdicts.budget.text() == "Budget: pass"
    user.key("Shift+B")
    assert row_of(power, "sample") is None


def test_pause_scroll_back_measure_and_save_after_the_fact(user):
    power = connect(user)
    traces, session = power.viewer.traces, user.window.live.session
    wait_for(user, "ble_advertising", 3)
    user.key("+")
    assert not power.bench.paused and np.ptp(traces.plots.span) == pytest.approx(2)
    user.key("Space")
    held = traces.plots.span
    user.until(lambda: session.acquisition.now() > held[1] + 0.3)
    assert traces.plots.span == held and power.trigger.pause_button.text() == "Go on"

    user.open_tab(power.tabs, "Log")
    log = power.tabs.log
    row, mark = next((n, each) for n, each in enumerate(log.lines.marks) if each.text == "advertising" and n)
    user.qtbot.mouseClick(log.viewport(), Qt.MouseButton.LeftButton, pos=log.visualRect(log.lines.index(row)).center())
    assert np.mean(traces.plots.span) == pytest.approx(mark.time_s) and "advertising" in traces.lane.notes
    start_s = min(power.bench.profile.events.of("ble_advertising").start_s, key=lambda each: abs(each - mark.time_s))
    assert abs(start_s - mark.time_s) < 0.09 and traces.plots.plots["awake"].box.viewRange()[0] == list(
        traces.plots.span
    )
    user.drag(traces.current.plot, traces.cursors[1], mark.time_s + 0.095)
    user.drag(traces.current.plot, traces.cursors[0], mark.time_s - 0.095)
    span, cursors, live_figures = traces.plots.span, traces.cursors, power.viewer.figures.toolTip()
    assert np.ptp(cursors) == pytest.approx(0.19, abs=0.002)

    user.key("Ctrl+S")
    user.until_idle()
    (path,) = (user.folder / "measurements").glob("trace_*.h5")
    with Recording(path) as saved:
        current = power.bench.recording.channel("current")
        assert np.array_equal(saved.channel("current").values(), current.values(*current.span(*span)))
        assert saved.simulated and [each.name for each in saved.channels] == ["current", "awake", "ppk2 words"]
        assert pytest.approx(mark.time_s - span[0]) in [each.time_s for each in saved.marks]
    user.key("Space")
    user.until(lambda: traces.plots.span[1] > held[1] + 0.3)
    user.click(user.window.messages.shown[-1].buttons["Open"])
    user.until(lambda: user.window.document.profile)
    review = user.window.review
    review.traces.set_cursors(*(each - span[0] for each in cursors))
    assert [
        f"{key}: {cell}" for key, cell in zip(FIGURES, review.statistics.cells(0)[1:], strict=True)
    ] == live_figures.splitlines()


@pytest.mark.parametrize(
    ("trigger", "kinds"),
    [
        ("On ble_advertising", {"ble_advertising"}),
        ("On a level", {"ble_advertising"}),
        ("On pin awake", {"ble_advertising", "sample"}),
    ],
)
def test_a_trigger_shows_the_latest_event_over_its_mean(user, trigger, kinds):
    power = connect(user)
    tag, bench, traces = flash(user, **QUICK), power.bench, power.viewer.traces
    wait_for(user, "ble_advertising")
    user.pick(power.trigger.choice, trigger)
    user.until(lambda: bench.shot)
    first = bench.shot
    user.until(lambda: bench.shot is not first)
    assert bench.shot.start_s > first.start_s and not bench.paused
    pressed_s = bench.session.acquisition.now()
    user.click(power.trigger.single)
    released_s = bench.session.acquisition.now()
    user.until(lambda: bench.paused)
    shot = bench.shot
    assert shot.kind.kind in kinds and pressed_s - 0.01 < shot.start_s < released_s + 0.07
    assert (
        traces.plots.span[0]
        < shot.start_s
        < shot.start_s + shot.duration_s
        < traces.plots.span[1]
        < shot.start_s + 0.01
    )
    assert min(abs(each.duration_s - shot.duration_s) for each in tag.events(0, 1)) < 5e-5
    times, logs = traces.mean_curve.getData()
    current = bench.recording.channel("current")
    latest = current.values(*current.span(times[0], times[-1]))
    assert latest.mean() == pytest.approx((10**logs).mean(), rel=0.03)
    named = [caption for *_, caption in traces.current.plot.shades.groups if caption]
    assert named == [phase.name for phase in shot.kind.phases if len(shot.kind.phases) > 1]
    user.click(power.trigger.pause_button)
    user.until(lambda: bench.paused)
    assert bench.shot.start_s > shot.start_s


def test_the_supply_is_switched_and_set(user):
    power = connect(user, **QUICK)
    supply, simulator, window = power.supply, kit(user), user.window
    wait_for(user, "ble_advertising")
    user.fill(supply.voltage, "33\n")
    assert "cannot give 33 V" in user.told and supply.voltage.text() == "3 V"
    user.answers.append(False)
    user.fill(supply.voltage, "5 V\n")
    user.fill(supply.voltage, "1.8 V\n")
    profile = wait_for(user, "ble_advertising")
    assert simulator.powered_at_mv == [3000, 1800] and profile.supply_v == 1.8
    assert profile.kind("ble_advertising").energy_j == pytest.approx(1.8 * 2.412e-6, rel=0.01)
    user.key("Space")
    power.viewer.traces.set_cursors(0, profile.end_s)
    assert "Energy: –" in power.viewer.figures.toolTip()  # it had two voltages
    assert window.setup.bench().instrument[0].voltage == 1.8

    user.key("Ctrl+R")
    user.record_for(0.3)
    assert not supply.voltage.isEnabled()
    path = window.live.recorder.path
    user.key("Ctrl+R")
    user.until(lambda: window.live.recorder is None)
    assert profile_of(path).supply_v == 1.8
    user.click(supply.switch)
    user.until(lambda: not simulator.powered and "switched off" in power.warnings.text())
    simulator.rig.faults.add(Fault("unplug", 0, 0.3))
    user.until(lambda: "ppk2 is lost" in power.warnings.text())
    assert power.bench.profile is None and power.figures.mean.text() == "–"
    user.until(lambda: "switched off" in power.warnings.text())
    assert not simulator.powered and simulator.powered_at_mv == [3000, 1800]
    user.key("Ctrl+Shift+P")
    assert wait_for(user, "ble_advertising").supply_v == 1.8 and simulator.powered_at_mv == [3000, 1800, 1800]
    assert "supply cut" in [mark.text for mark in power.bench.marks]


def test_a_corrected_name_holds_for_later_traces_of_that_bench(user):
    power = connect(user, **QUICK)
    wait_for(user, "sample")
    user.key("B")
    user.click_row(power.kinds.table, "sample")
    user.key("F2")
    user.fill(power.kinds.name.lineEdit(), "<b>imu\n")
    user.until(lambda: row_of(power, "<b>imu"))
    assert row_of(power, "<b>imu")[-1] == "no" and row_of(power, "sample") is None
    user.window.close()

    window = user.start()
    user.click(window.setup.buttons["Connect and preview"])
    user.until(lambda: window.live.session)
    user.go_to(power := window.power)
    flash(user, **QUICK, sample=(0.4e-3, 480e-6))
    user.key("Ctrl+R")
    wait_for(user, "<b>imu", 15)
    path = window.live.recorder.path
    user.key("Ctrl+R")
    user.until(lambda: window.live.recorder is None)
    window.open(path)
    user.until(lambda: window.document.profile)
    user.click_row(power.kinds.table, "<b>imu")
    user.pick(power.kinds.name, "(as it was found)")
    user.until(lambda: row_of(power, "sample"))


def test_a_triggered_scope_has_no_live_mean(user):
    channel = {"name": "current", "role": "current", "shunt": "10 ohm", "range": "2 mA"}
    scope = {
        "model": "rigol-ds1000z",
        "simulate": "sensortag",
        "frame": "12 ms",
        "points": 12_000,
        "channel": [channel],
    }
    window = user.start()
    window.start_bench(Bench.from_dict({"supply": 3, "instrument": [scope | {"trigger": {"level": "0.9 mA"}}]}))
    user.until(lambda: window.live.session)
    user.go_to(power := window.power)
    profile = wait_for(user, "ble_advertising", 2)
    assert profile.kind("ble_advertising").charge_c == pytest.approx(2.412e-6, rel=0.05)
    assert power.figures.mean.text() == power.figures.life.text() == "unknown"
    assert "not the long-run mean" in power.warnings.text()


def test_a_simulated_kits_voltage_never_reaches_a_real_one():
    real = {"model": "ppk2", "resource": "usb", "voltage": "1.8 V"}
    state_voltage({"instrument": [real]}, {"model": "ppk2", "simulate": "sensortag", "voltage": "5 V"})
    assert real["voltage"] == "1.8 V"
