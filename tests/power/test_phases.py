"""Phases are a cut of the measured event: they add up to it, and only a packet is called one."""

from collections import Counter

import numpy as np
import pytest

from benchmarks.phases import RIGHT, WRONG, make_trial, score
from harvestbench.analysis.power.summing import breakdown, kinds
from support import profile_of, pulse_train, write_current

ADVERTISING = "ble_advertising"
SETUP, HOP = [(0.1, 3), (1, 0.4)], (0.25, 1)
PLAIN = [(0.3, 5), (0.15, 2), (0.1, 9), HOP]
ANSWERED = [(0.3, 5), (0.15, 2), (0.18, 9), (0.15, 2), (0.3, 5), HOP]


def advertising(patterns):
    """One event of each pattern, whose steps are (ms, mA)."""
    random = np.random.default_rng(0)
    amperes = 3e-6 + 1e-6 * random.standard_normal(3500 * (len(patterns) + 2))
    firsts = np.cumsum(2500 + random.integers(0, 1000, len(patterns)))
    for first, pattern in zip(firsts, patterns, strict=True):
        shape = np.concatenate([np.full(round(ms * 100), ma * 1e-3) for ms, ma in pattern])
        amperes[first:][: len(shape)] += shape
    return amperes


@pytest.fixture
def dissected(tmp_path, monkeypatch):
    """A trace's main kind, and its anatomy. `edit` changes the events' rows first."""

    def run(amperes, edit=lambda events: None, **options):
        anatomies = {}

        def dissect(family, events, *rest):
            edit(events.table)
            return anatomies.setdefault(family, kinds.dissect(family, events, *rest))

        monkeypatch.setattr(breakdown, "dissect", dissect)
        path = write_current(tmp_path / "r.h5", amperes, 1e5)
        kind = profile_of(path, **{"radio": "ble"} | options).kinds[0]
        return kind, anatomies[kind.family]

    return run


def names(kind):
    return " ".join(phase.name for phase in kind.phases)


def of(kind, name, figure):
    return [getattr(phase, figure) for phase in kind.phases if phase.name == name]


def assert_adds_up(kind):
    assert kind.mean_event.count == kind.count
    for figure in ("duration_s", "charge_c", "energy_j"):
        assert sum(getattr(phase, figure) for phase in kind.phases) == pytest.approx(getattr(kind, figure), rel=1e-9)
    assert [phase.charges_c.mean() for phase in kind.phases] == pytest.approx([phase.charge_c for phase in kind.phases])


def test_packets_go_by_order_and_an_answer_in_every_event_is_a_phase(dissected):
    kind, anatomy = dissected(advertising([[*SETUP, *PLAIN, *ANSWERED, *PLAIN]] * 12))
    assert names(kind).replace(" transition", "") == "setup tx rx tx rx response tx rx post" and not anatomy.coarse
    assert of(kind, "tx", "duration_s") + of(kind, "response", "duration_s") == pytest.approx([300e-6] * 4, abs=5e-6)
    assert of(kind, "rx", "duration_s") == pytest.approx([100e-6, 180e-6, 100e-6], abs=5e-6)
    assert of(kind, "tx", "current_a") + of(kind, "rx", "current_a") == pytest.approx([5e-3] * 3 + [9e-3] * 3, rel=0.03)
    assert_adds_up(kind)


@pytest.mark.parametrize("plain", [3, 15])
def test_where_some_events_answer_no_scan_the_phases_are_theirs(dissected, plain):
    events = [[*SETUP, *PLAIN * 3]] * plain + [[*SETUP, *PLAIN * 2, *ANSWERED]] * (20 - plain)
    kind, _ = dissected(advertising(events))
    assert (kind.count, kind.mean_event.count) == (20, plain) and "response" not in names(kind)
    assert sum(phase.charge_c for phase in kind.phases) == pytest.approx(
        sum(ms * (ma + 0.003) for ms, ma in events[0]) * 1e-6, rel=1e-3
    )


@pytest.mark.parametrize(
    ("between", "after"),
    [
        ([(0.1, 1), (0.05, 8), (0.1, 3)], [(0.1, 1), (0.05, 8), (0.2, 2)]),
        ([(0.2, 1)], [(0.05, 1), (0.7, 3.2)]),
        ([(0.2, 1)], [(0.3, 1), (0.7, 7)]),
        ([(0.05, 1), (0.4, 6.5), (0.1, 1)], [(0.3, 2)]),
        ([(0.2, 1), (0.14, 4.5)], [(0.3, 2)]),
    ],
    ids=["spikes", "work after", "work at the radio's height", "work between", "ramps"],
)
def test_a_processors_work_is_no_packet(dissected, between, after):
    packet = (0.24, 7)
    kind, _ = dissected(advertising([[*SETUP, packet, *between, packet, *between, packet, *after]] * 12))
    assert names(kind) == "setup tx transition tx transition tx post"
    assert of(kind, "tx", "duration_s") == pytest.approx([240e-6] * 3, abs=5e-6)
    assert of(kind, "post", "charge_c") == pytest.approx([sum(ms * ma for ms, ma in after) * 1e-6], rel=0.02)
    assert_adds_up(kind)


def test_packets_that_wander_are_cut_in_each_event(dissected):
    hops_ms = np.random.default_rng(1).uniform(0.2, 0.32, (20, 3))
    kind, _ = dissected(advertising([SETUP + [s for ms in each for s in ((0.24, 7), (ms, 1))] for each in hops_ms]))
    assert of(kind, "tx", "duration_s") == pytest.approx([240e-6] * 3, abs=5e-6)
    assert of(kind, "tx", "current_a") == pytest.approx([7e-3] * 3, rel=0.02)
    assert_adds_up(kind)


def test_a_faint_tail_is_billed_to_the_last_phase_and_not_timed(dissected):
    kind, _ = dissected(advertising([[*SETUP, *PLAIN * 3, (2, 0.04)]] * 12))
    assert of(kind, "post", "duration_s") == pytest.approx([0.25e-3], rel=0.05)
    assert of(kind, "post", "charge_c") == pytest.approx([0.25e-6 + 0.08e-6], rel=0.03)
    assert_adds_up(kind)


def test_a_high_floor_beneath_a_faint_tail_swells_no_packet(dissected):
    kind, _ = dissected(advertising([[*SETUP, *PLAIN * 3, (2, 0.1)]] * 12) + 1e-3)
    assert of(kind, "tx", "current_a") == pytest.approx([6e-3] * 3, rel=0.01)
    assert_adds_up(kind)


def test_events_on_a_plateau_are_cut_as_from_sleep(dissected):
    amperes = advertising([[*SETUP, *PLAIN * 3]] * 24)
    amperes[20_000:45_000] += 0.1e-3
    kind, _ = dissected(amperes)
    assert of(kind, "tx", "current_a") == pytest.approx([5.003e-3] * 3, rel=0.005)
    assert_adds_up(kind)


def test_humps_that_are_not_one_shape_three_times_are_coarse(dissected):
    kind, anatomy = dissected(advertising([[*SETUP, (0.2, 7), HOP, (0.37, 7), HOP, (0.28, 5), HOP]] * 12))
    assert (kind.family, names(kind), anatomy.coarse) == (ADVERTISING, "setup radio post", True)
    assert of(kind, "radio", "duration_s") == pytest.approx([1.35e-3], rel=0.02)
    assert_adds_up(kind)


def test_a_cut_that_does_not_come_to_the_measured_charge_is_withdrawn(dissected):
    def overbill(events):
        events["charge_c"] *= 1.5

    kind, anatomy = dissected(advertising([[*SETUP, *PLAIN * 3]] * 12), overbill)
    assert (names(kind), anatomy.coarse) == ("active", True)
    assert_adds_up(kind)


def test_the_only_phase_of_a_kind_has_the_kinds_own_figures(dissected):
    amperes = pulse_train([(2, 1.5)], 0.04) + pulse_train([(2.4, 0.3)], 0.12) - 3e-6
    kind, anatomy = dissected(amperes, radio="none")
    (active,) = kind.phases
    assert (active.name, len(active.charges_c), anatomy.coarse) == ("active", kind.count, False)
    assert (active.duration_s, active.charge_c, active.energy_j) == (kind.duration_s, kind.charge_c, kind.energy_j)


@pytest.mark.slow
def test_made_up_chips_have_their_packets_found_or_are_coarse(tmp_path):
    verdicts = Counter(score(make_trial(number, seed=7), tmp_path) for number in range(40))
    assert verdicts[RIGHT] >= 26 and verdicts[WRONG] <= 1


@pytest.mark.parametrize(
    ("file", "least_s", "most_s", "current_a"),
    [("nrf52832", 0.21e-3, 0.27e-3, 7e-3), ("in100", 0.27e-3, 0.32e-3, 8.7e-3)],
)
def test_real_chips_send_three_packets_and_add_up(cli, real, tmp_path, file, least_s, most_s, current_a):
    cli.ok("import", real / f"power/chips/{file}_adv.ppk2", "-o", tmp_path / "r.h5")
    kind = profile_of(tmp_path / "r.h5", supply_v=3.3).kind(ADVERTISING)
    assert names(kind) == "setup tx transition tx transition tx post"
    assert all(least_s <= duration_s <= most_s for duration_s in of(kind, "tx", "duration_s"))
    assert of(kind, "tx", "current_a") == pytest.approx([current_a] * 3, rel=0.07)
    assert_adds_up(kind)
