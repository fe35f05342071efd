"""Where real scopes depart from the plain case: their panels, their lags, and their families' differences."""

import threading
from contextlib import contextmanager

import numpy as np
import pytest

from harvestbench.daq import InstrumentError
from harvestbench.daq.clock import Clock
from harvestbench.instruments.drivers.links.link import Link
from harvestbench.instruments.drivers.scopes.identify import identify
from harvestbench.instruments.drivers.scopes.scope import State
from harvestbench.instruments.sim import Rig, SteppedClock, make_simulator
from harvestbench.instruments.sim.scopes.acquisition import Acquisition, Mode, Phase
from rigs import SCOPES, config_of, make_source, recorded, running, settings, wave
from support import codes

every_scope = pytest.mark.parametrize("model", SCOPES)
HOSTILE = {"hostile_panel": True}
INPUT_SWITCHES = ("ac", "inverted", "fifty_ohm", "filtered", "amperes")


def worst_error(recording):
    channel = recording.channel("x")
    return np.abs(channel.values() - wave(channel.times())).max()


def named(identity, **others):
    return {"identity": f"{identity},SIMULATED,1", **others}


@contextmanager
def opened(simulator, config):
    with simulator.start():
        source = make_source(config.model_copy(update={"resource": simulator.resource}), simulator.rig.clock)
        try:
            yield source
        finally:
            source.close()


@every_scope
def test_nothing_is_left_of_a_hostile_panel(model, tmp_path):
    left = make_simulator(model, Rig({}, SteppedClock(), hostile_panel=True))
    assert left.rejected == [] and left.scope.stopped and len(left.scope.modes) >= 4
    assert all(each.on and each.inverted and each.ac and each.filtered for each in left.scope.inputs.values())
    with recorded(model, tmp_path / "r.h5", frames=1, rig=HOSTILE) as (recording, live):
        scope = live.simulator.scope
        assert scope.modes == set() and [number for number, each in scope.inputs.items() if each.on] == [1]
        assert not any(getattr(scope.inputs[1], name) for name in INPUT_SWITCHES)
        assert worst_error(recording) < 0.1 and recording.warnings == []


@pytest.mark.parametrize("setting", [*Mode, *INPUT_SWITCHES])
def test_each_setting_of_the_panel_changes_what_is_captured(setting):
    def captured(setting):
        def signal(times):
            return wave(times) + 0.1 * np.sin(2 * np.pi * 20.0003e6 * times)

        scope = Acquisition(Rig({1: signal}, SteppedClock(), noise=0), 1, 10, 1e9)
        scope.inputs[1].probe, scope.level = 1, 1.5
        if isinstance(setting, Mode):
            scope.modes.add(setting)
        elif setting:
            setattr(scope.inputs[1], setting, True)
        scope.arm()
        if any(scope.poll() is Phase.STOPPED for _ in range(4)):
            return scope.capture().start_s, scope.codes(1, 0.01, 0, (-5000, 5000)).tolist()
        return None

    assert captured(None) and captured(setting) != captured(None)


def test_a_panel_setting_that_a_model_lacks_is_a_warning(tmp_path):
    variant = {"lacks": lambda _, header: header == "ACQ:MODE"}
    with recorded("keysight-infiniivision", tmp_path / "r.h5", frames=1, variant=variant) as (recording, _):
        assert codes(recording) == {"front_panel"} and worst_error(recording) < 0.1


@pytest.mark.parametrize("model", ["rigol-ds1000z", "tektronix"])
def test_a_stale_stop_is_not_believed(model, tmp_path):
    def prepare(simulator):
        simulator.scope.status_lag_s = 1.8

    # Five times as fast as real time, so the status lags by 0.36 s.
    with recorded(model, tmp_path / "r.h5", clock=Clock(5), frame=2, frames=2, prepare=prepare) as (recording, live):
        assert recording.warnings == [] and live.simulator.rejected == []
        first, second = recording.channel("x").measured()
        assert second[0] >= first[1] and live.acquisition.now() >= second[1] - first[0]
        assert not np.array_equal(*np.split(recording.channel("x").raw(), 2))


@pytest.mark.parametrize("model", ["rigol-ds1000z", "agilent-dso3000"])
def test_a_frame_that_comes_twice_is_stored_once(model, tmp_path):
    def prepare(simulator):
        simulator.scope.lost_armings = {2}

    with recorded(model, tmp_path / "r.h5", frames=2, prepare=prepare) as (recording, _):
        assert worst_error(recording) < 0.1 and len(recording.channel("x").measured()) == 2
        assert codes(recording) == {"stale_frame"}


def test_a_scope_that_only_repeats_itself_is_a_fault():
    simulator = make_simulator("rigol-ds1000z", Rig({1: wave}, SteppedClock()))
    simulator.scope.lost_armings = range(2, 99)
    with opened(simulator, config_of(settings("rigol-ds1000z", frames=9))) as source:
        source.open(threading.Event())
        with pytest.raises(InstrumentError, match="same frame"):
            list(source.read())


@every_scope
def test_a_capacitors_range_gets_a_scale_with_enough_offset(model, tmp_path):
    options = {"channel": [{"name": "x", "range": [3.0, 3.6]}], "signals": [lambda times: 3.55 + 0 * times]}
    with recorded(model, tmp_path / "r.h5", frames=1, **options) as (recording, _):
        assert recording.channel("x").statistics().mean == pytest.approx(3.55, abs=0.003)
        assert recording.provenance["instruments"][0]["settings"]["inputs"]["x"]["volts_per_division"] <= 0.5
        assert recording.warnings == []


@pytest.mark.parametrize(
    ("model", "variant", "points"),
    [
        ("rigol-ds1000z", None, 120_000),
        ("tektronix", named("TEKTRONIX,DPO2024B"), 100_000),
        ("tektronix", named("TEKTRONIX,TBS2104", ignores_byte_order=True), 200_000),
        ("siglent-sds1000x", named("Siglent Technologies,SDS2202X-E", input_count=2), 280_000),
        ("siglent-sds1000x", named("Lecroy,T3DSO1204 "), 140_000),
        *(
            ("tektronix-tds2000", named(f"TEKTRONIX,TDS {each}"), 2500)
            for each in ("1001", "2001C", "210")  # each has two inputs
        ),
    ],
)
def test_relatives_give_true_values_at_the_depth_asked(model, variant, points, tmp_path):
    channel = [{"name": "x", "range": [0.1, 1.9], "input": 2}]
    options = {"channel": channel, "points": 100_000, "variant": variant, "rig": HOSTILE}
    with recorded(model, tmp_path / "r.h5", frames=1, **options) as (recording, live):
        assert (recording.channel("x").samples, recording.warnings, live.simulator.rejected) == (points, [], [])
        assert worst_error(recording) < 0.1


def test_too_few_points_are_a_warning(tmp_path):
    options = {"points": 1_000_000, "variant": {"thinning": lambda _: 100}}
    with recorded("tektronix", tmp_path / "r.h5", frames=1, **options) as (recording, _):
        assert codes(recording) == {"few_points"} and "10,000 points" in recording.warnings[0].message


def test_a_rigol_without_its_memory_option_gives_what_it_has():
    simulator = make_simulator("rigol-ds1000z", Rig({}, SteppedClock()))
    simulator.memory_option = False
    with opened(simulator, config_of(settings("rigol-ds1000z", points="max"))) as source:
        source.open(threading.Event())
        assert simulator.scope.depth == 12_000_000


def test_siglents_commands_and_polls_are_spaced(tmp_path, monkeypatch):
    class Waiting(SteppedClock):
        waited_s = 0.0

        def wait(self, seconds, stop):
            self.waited_s += max(seconds, 0)
            return stop.is_set()

    clock, sent, send = Waiting(), [], Link.send
    monkeypatch.setattr(Link, "send", lambda *given: (sent.append(clock.now() + clock.waited_s), send(*given)))
    with recorded("siglent-sds1000x", tmp_path / "r.h5", frames=1, clock=clock):
        assert np.diff(sent).min() > 0.0499


@pytest.mark.parametrize("variant", [{"dropped_requests": 1}, {"seconds_per_point": 1e-6}])
def test_a_siglent_that_drops_a_request_or_is_slow_loses_no_frame(variant, tmp_path):
    options = {"variant": variant, "timeout": 0.4, "points": 1_000_000 if "seconds_per_point" in variant else 1000}
    with running("siglent-sds1000x", tmp_path / "r.h5", frames=1, **options) as live:
        live.recorder.wait()
        assert live.simulator.scope.capture().start_s == 0


def test_a_siglents_offset_is_one_that_it_can_read_back(tmp_path):
    options = {"channel": [{"name": "x", "range": [1.2249, 1.2449]}], "signals": [lambda times: 1.235 + 0 * times]}
    with recorded("siglent-sds1000x", tmp_path / "r.h5", frames=1, **options) as (recording, _):
        assert recording.channel("x").statistics().mean == pytest.approx(1.235, abs=1e-4)


def test_keysights_armed_bit_is_cleared_when_arming():
    simulator = make_simulator("keysight-infiniivision", Rig({}, Clock(), hostile_panel=True))
    with opened(simulator, config_of(settings("keysight-infiniivision", frame=500))) as source:
        source.open(threading.Event())
        source._scope.arm()
        assert source._scope.state() is State.FILLING


def test_a_slow_first_reply_is_awaited_from_any_scope():
    simulator = make_simulator("keysight-infiniivision", Rig({}, SteppedClock()))
    simulator.first_reply_s = 0.7
    config = config_of(settings("keysight-infiniivision"))
    vars(config)["timeout"] = 0.5  # as if that were the default
    with opened(simulator, config) as source:
        assert "DSOX1204G" in source.open(threading.Event()).identity


def test_a_dso3000_that_scans(tmp_path):
    with running("agilent-dso3000", tmp_path / "r.h5", frame=1, frames=1, seconds=1) as live:
        live.recorder.wait()
        assert live.acquisition.feeds[0].fault is None and live.simulator.scope.capture().start_s == 0


@pytest.mark.parametrize(
    "product",
    [
        *(f"TEKTRONIX,{each}" for each in ("DPO5104", "MSO5204B", "DPO7254C", "DPO70404C", "TDS 5054B")),
        *("KEYSIGHT TECHNOLOGIES,DSOX92004A", "Agilent Technologies,DSO-X 93204A", "RIGOL TECHNOLOGIES,DHO1074"),
    ],
)
def test_a_scope_that_no_dialect_fits_is_refused(product):
    with pytest.raises(InstrumentError, match="no driver"):
        identify(f"{product},X,1")
