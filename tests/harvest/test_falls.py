"""Dumps, dips, spikes and draws, on voltages whose harvest is known."""

from collections import Counter

import numpy as np
import pytest
from scipy.signal import lfilter

from harvestbench.analysis.harvest import HarvestOptions, check_linearity, measure_harvest, measure_leakage
from harvestbench.daq import InputError, Recording
from support import codes
from wearers import write_signal

FARADS, WATTS = 470e-6, 20e-6
CYCLE_J = FARADS / 2 * (4.0**2 - 3.08**2)


@pytest.fixture
def recorded(tmp_path):
    opened = []

    def record(volts, rate_hz, noise_v=0.0, step_v=0.0):
        volts = volts + np.random.default_rng(len(opened)).normal(0, noise_v, len(volts))
        channels = {"u": ("V", "capacitor", np.round(volts / step_v) * step_v if step_v else volts)}
        opened.append(Recording(write_signal(tmp_path / f"{len(opened)}.h5", channels, rate_hz)))
        return opened[-1]

    yield record
    for recording in opened:
        recording.close()


def harvest_of(recording, **more):
    return measure_harvest([recording], HarvestOptions(capacitance_f=FARADS, **more))


def kinds(harvest):
    return dict(Counter(each.kind for each in harvest.falls))


def cycles(rate_hz, seconds=200, watts=WATTS):
    """With the default power, it is dumped at 76.5 and 153 s."""
    times = np.arange(round(seconds * rate_hz)) / rate_hz
    return times, np.sqrt(3.08**2 + 2 * (watts * times % CYCLE_J) / FARADS)


def during(times, start_s, seconds):
    return (times >= start_s) & (times < start_s + seconds)


def decay(times, start_s, tau_s):
    return (times >= start_s) * np.exp(-np.abs(times - start_s) / tau_s)


UPSETS = {
    "load's pulses": (lambda t, v: v - 0.4 * during(t % 20, 10, 0.4), {"dip": 10}),
    "probe off": (lambda t, v: v * ~during(t, 30, 8), {"dip": 1}),
    "slow recovery": (lambda t, v: v - 0.6 * decay(t, 60, 1.0), {"dip": 1}),
    "spikes": (lambda t, v: v + 1.0 * during(t, 30, 0.4) + 1.0 * during(t, 33, 0.4), {"spike": 2}),
    "spike after a dump": (lambda t, v: v + 0.9 * decay(t, 80, 0.2), {"spike": 1}),
    "ringing": (lambda t, v: v + 0.3 * during(t, 30, 0.3) - 0.3 * during(t, 30.3, 0.3), {"dip": 1}),
    "chatter": (lambda t, v: v * (1 - during(t, 30, 6) * np.random.default_rng(1).random(len(t))), {"dip": 1}),
    "raised for long": (lambda t, v: v + 0.3 * during(t, 20, 6), {"spike": 1}),
    "meter settles": (lambda t, v: v - 0.5 * decay(t, 0, 0.15), {"dip": 1}),
    "rebound": (lambda t, v: v - 0.5 * (decay(t, 76.54, 0.3) + decay(t, 153.08, 0.3)), {}),
    "begins in a dip": (lambda t, v: v - 1.0 * (t < 0.5), {"dip": 1}),
    "ends in a spike": (lambda t, v: v + 1.0 * (t > 199.5), {"spike": 1}),
}


@pytest.mark.parametrize("upset", UPSETS)
@pytest.mark.parametrize(("rate_hz", "noise_v", "step_v"), [(100, 0, 0), (100, 0.01, 0), (10, 0.003, 0.02)])
def test_what_comes_back_adds_no_energy(recorded, upset, rate_hz, noise_v, step_v):
    spoil, expected = UPSETS[upset]
    harvest = harvest_of(recorded(spoil(*cycles(rate_hz)), rate_hz, noise_v, step_v))
    assert kinds(harvest) == {"dump": 2} | expected
    assert harvest.total.mean_power_w == pytest.approx(WATTS, rel=0.03)
    assert bool(codes(harvest) & {"dip", "uncertain_fall"}) == bool(expected)


def test_a_fall_in_the_last_reading_is_in_doubt_and_costs_nothing(recorded):
    volts = np.append(cycles(10, 60)[1], 0.5)
    harvest = harvest_of(recorded(volts, 10))
    assert (harvest.total.mean_power_w, codes(harvest)) == (pytest.approx(WATTS, rel=0.01), {"uncertain_fall"})


@pytest.mark.parametrize(("rate_hz", "cycle_s"), [(100, 1.003), (100, 0.253), (1000, 0.503), (10, 1.03), (0.1, 77)])
def test_quick_cycles_and_slow_loggers_are_dumps(recorded, rate_hz, cycle_s):
    volts = cycles(rate_hz, 20.5 * cycle_s, CYCLE_J / cycle_s)[1]
    harvest = harvest_of(recorded(volts, rate_hz, 0.004))
    assert (kinds(harvest), codes(harvest)) == ({"dump": 20}, set())
    assert harvest.total.mean_power_w == pytest.approx(CYCLE_J / cycle_s, rel=0.02)


def test_a_loads_pulse_that_takes_charge_is_a_dump_with_a_rebound(recorded):
    times = np.arange(6000) / 50
    stored = FARADS / 2 * 9 + WATTS * times - 100e-6 * ((times + 5) // 10)
    harvest = harvest_of(recorded(np.sqrt(2 * stored / FARADS) - 0.4 * during(times % 10, 5, 0.1), 50, 0.002))
    assert (kinds(harvest), harvest.total.mean_power_w) == ({"dump": 12}, pytest.approx(WATTS, rel=0.03))
    assert codes(harvest) == {"rebound"}


def test_a_tap_that_is_held_and_discharged_is_no_spike(recorded):
    times = np.arange(6000) / 50
    harvest = harvest_of(recorded(2.0 * during(times % 40, 10, 20), 50, 0.003))
    assert (kinds(harvest), harvest.total.energy_j) == ({"dump": 3}, pytest.approx(3 * FARADS / 2 * 4, rel=0.02))


def test_a_few_footfalls_to_a_cycle_are_no_rebounds(recorded):
    volts = np.repeat(np.tile([3.1, 3.4, 3.7, 4.0], 10), np.tile([30, 80, 80, 20], 10))
    harvest = harvest_of(recorded(np.append(np.full(300, 3.1), volts), 100, 0.003))
    assert kinds(harvest) == {"dump": 9}
    assert harvest.total.energy_j == pytest.approx(10 * FARADS / 2 * (4**2 - 3.1**2), rel=0.02)


@pytest.mark.parametrize(
    ("step_v", "rate_hz", "doubts"), [(0.1, 200, set()), (0.5, 200, set()), (0.25, 5, {"undersampled"})]
)
def test_a_small_capacitor_that_uneven_footfalls_fill(recorded, step_v, rate_hz, doubts):
    pushes = np.random.default_rng(4).uniform(0.6, 1.4, (60, 1)) * step_v / 40 * during(np.arange(180), 50, 40)
    volts = 3.08 + np.cumsum(pushes) % 0.92
    harvest = harvest_of(recorded(volts[:: 200 // rate_hz], rate_hz, 0.003))
    assert (kinds(harvest), codes(harvest)) == ({"dump": int(pushes.sum() / 0.92)}, doubts)
    assert doubts or harvest.total.energy_j == pytest.approx(FARADS * volts @ pushes.ravel(), rel=0.05)


def test_a_full_capacitor_that_refills_at_once_is_told_by_its_first_charge(recorded):
    times = np.arange(6000) / 100
    pulses = sum(decay(times, at_s, 1.0) for at_s in (20, 40))
    unknown = harvest_of(recorded(4 - pulses, 100, 0.002))
    assert (kinds(unknown), codes(unknown) - {"falling"}) == ({"dip": 2}, {"uncertain_fall"})
    known = harvest_of(recorded(4 * -np.expm1(-times) - pulses, 100, 0.002))
    assert (kinds(known), known.total.energy_j) == ({"dump": 2}, pytest.approx(FARADS / 2 * (16 + 2 * 7), rel=0.02))


@pytest.mark.parametrize(("rate_hz", "noise_v", "seconds"), [(100, 0.005, 3), (100, 0, 20), (1, 0.002, 10)])
def test_a_loads_draw_is_not_subtracted(recorded, rate_hz, noise_v, seconds):
    times = np.arange(200 * rate_hz) / rate_hz
    stored = FARADS / 2 * 9 + WATTS * times - 2e-3 * np.clip((times - 100) / seconds, 0, 1)
    harvest = harvest_of(recorded(np.sqrt(2 * stored / FARADS), rate_hz, noise_v))
    assert (kinds(harvest), codes(harvest), harvest.total.charge_cycles) == ({"draw": 1}, {"draw"}, 0)
    assert harvest.total.mean_power_w == pytest.approx(WATTS, rel=0.02)
    assert (harvest.falls[0].start_s, harvest.falls[0].end_s) == pytest.approx((100, 100 + seconds), abs=1)


def test_leakage_is_no_dump_however_slow_the_logger(recorded):
    volts = 4 * np.exp(-np.arange(30) / 15)
    harvest = harvest_of(recording := recorded(volts, 1 / 600))
    assert (kinds(harvest), codes(harvest)) == ({"leak": 1}, {"falling"})
    assert measure_leakage(recording, FARADS).resistance_ohm == pytest.approx(9000 / FARADS)


@pytest.mark.parametrize("noise", ["white", "filtered", "ripple", "slow logger"])
def test_noise_is_no_fall(recorded, noise):
    rate_hz = 1 if noise == "slow logger" else 100
    times, volts = cycles(rate_hz)
    white = np.random.default_rng(3).normal(0, 0.04, len(times))
    added = {"filtered": lfilter([0.44], [1, -0.9], white), "ripple": 0.08 * np.sin(19 * times)}.get(noise, white)
    harvest = harvest_of(recorded(volts + added, rate_hz))
    assert (kinds(harvest), harvest.total.mean_power_w) == ({"dump": 2}, pytest.approx(WATTS, rel=0.15))


def test_ranges_add_up_to_the_whole_even_if_cut_within_a_dip(recorded):
    recording = recorded(UPSETS["probe off"][0](*cycles(10)), 10, 0.002)
    parts = [harvest_of(recording, start_s=a, end_s=b) for a, b in ((0, 34), (34, 100), (100, 200))]
    assert sum(each.total.energy_j for each in parts) == pytest.approx(harvest_of(recording).total.energy_j)
    assert parts[0].total.mean_power_w == pytest.approx(WATTS, rel=0.03)
    assert (kinds(parts[2]), codes(parts[2])) == ({"dump": 1}, set())


def test_the_real_piezos_capacitor(cli, real, tmp_path):
    def energy(name, *more):
        path = real / f"harvester/piezo_capacitor/{name}.csv"
        return cli.json("harvest", "energy", path, "--capacitance", "1000uF", "--column", "u", "--unit", "V", *more)

    for name, joules in (("charge_1", 2.397e-3), ("charge_2", 2.310e-3)):
        assert ((found := energy(name))["total"]["energy_j"], found["falls"]) == (pytest.approx(joules, rel=0.005), [])
    whole = energy("dip_and_dump", "--report", "e.html")
    assert (whole["total"]["energy_j"], whole["total"]["charge_cycles"]) == (pytest.approx(540e-6, rel=0.01), 1)
    starts = {kind: [x["start_s"] for x in whole["falls"] if x["kind"] == kind] for kind in ("dump", "dip")}
    assert starts["dump"] == [pytest.approx(519.6, abs=0.1)]
    assert 443 < min(starts["dip"]) <= max(starts["dip"]) < 445.5
    assert "data:image/svg" in (tmp_path / "e.html").read_text("utf-8")
    assert energy("dip_and_dump", "--from", "430", "--to", "455")["total"]["energy_j"] == pytest.approx(
        -18e-6, abs=3e-6
    )


@pytest.mark.parametrize(("noise_v", "step_v"), [(0, 0), (0.01, 0), (0.002, 0.02)])
def test_leakage_leaves_out_a_floor_and_a_ceiling(recorded, noise_v, step_v):
    volts = 5.5 * np.exp(-np.arange(4000) / 3000)
    leak = measure_leakage(recorded(np.clip(volts, 2.5, 5), 1, noise_v, step_v), FARADS)
    assert (codes(leak), leak.seconds) == ({"floor", "ceiling"}, pytest.approx(3000 * np.log(2), rel=0.02))
    assert leak.resistance_ohm == pytest.approx(3000 / FARADS, rel=0.01)


@pytest.mark.parametrize(("noise_v", "step_v"), [(0, 0), (0.01, 0), (0.002, 0.02)])
@pytest.mark.parametrize("time_constants", [0.3, 2, 5, 20])
def test_an_exponentials_tail_is_no_floor(recorded, noise_v, step_v, time_constants):
    volts = 1 + 3 * np.exp(-np.linspace(0, time_constants, 8000))
    leak = measure_leakage(recorded(volts, 1, noise_v, step_v), FARADS)
    assert (codes(leak), leak.seconds) == ({"settled"} if time_constants == 20 else set(), 7999)


def test_linearity_leaves_out_a_wait_and_a_ceiling(recorded):
    result = check_linearity(recorded(np.clip(np.linspace(-1, 6, 2000), 0, 3.3), 10, 0.003))
    assert (result.slope_ratio, codes(result)) == (pytest.approx(1, abs=0.03), {"ceiling"})
    with pytest.raises(InputError, match="never rises"):
        check_linearity(recorded(np.clip(np.linspace(5, 2, 2000), 3.3, 5), 10, 0.003))


@pytest.mark.parametrize(
    ("name", "watts", "flats"), [("flat_floor", 32.6e-3, {"floor"}), ("stuck_uptime", 9.47e-3, {"floor", "ceiling"})]
)
def test_the_real_supercapacitors_lie_on_a_floor(cli, real, name, watts, flats):
    path = real / f"harvester/other/supercap_{name}.csv"
    leak = cli.json("harvest", "leakage", path, "--capacitance", "15F")
    assert leak["power_w"] == pytest.approx(watts, rel=0.02)
    assert {each["code"] for each in leak["warnings"]} & {"floor", "ceiling"} == flats


def test_leakage_ends_where_the_capacitor_is_empty(recorded):
    leak = measure_leakage(recorded(4 * np.exp(-np.arange(6000) / 500), 10, 0.005), FARADS)
    assert (codes(leak), leak.resistance_ohm) == ({"empty"}, pytest.approx(50 / FARADS, rel=0.03))
