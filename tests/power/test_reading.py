"""How a trace is read: its small gaps, its sign, its rails and its flat tops."""

import numpy as np
import pytest

from harvestbench.daq import Block, ChannelSpec, RecordingWriter, Role, open_recording
from support import ROOT, codes, counts, profile_of, pulse_train, tag_current, write_current, write_ppk2


def with_gaps(path, amperes, rate_hz, gaps):
    """`gaps` has rows of (first sample lost, how many)."""
    firsts, stops = [0, *(first + lost for first, lost in gaps)], [*(first for first, _ in gaps), len(amperes)]
    with RecordingWriter(path, [ChannelSpec("i", "A", rate_hz, "float64", Role.CURRENT)]) as writer:
        for first, stop in zip(firsts, stops, strict=True):
            writer.write(Block("i", amperes[first:stop], first / rate_hz, rate_hz, gap="lost" if first else ""))
    return path


def test_gaps_of_a_few_samples_cut_nothing_and_are_not_time_measured(tmp_path):
    amperes, random = pulse_train([(1, 1), (2, 5)], 0.1), np.random.default_rng(0)
    firsts = np.sort(random.choice(np.arange(10, len(amperes) - 10, 10), 1500, replace=False))
    gaps = np.column_stack([firsts, random.integers(1, 4, len(firsts))]).tolist()
    measured = np.delete(amperes, [first + step for first, lost in gaps for step in range(lost)])
    profile = profile_of(with_gaps(tmp_path / "r.h5", amperes, 1e5, gaps))
    (kind,) = profile.kinds
    assert kind.count == 39 and "gap" in codes(profile)
    assert (profile.duration_s, profile.charge_c) == pytest.approx((len(measured) / 1e5, measured.sum() / 1e5))
    assert (kind.duration_s, kind.period_s) == pytest.approx((3e-3, 0.1), rel=1e-3)
    assert kind.charge_c == pytest.approx(11.009e-6, rel=0.015)


def test_a_dropout_still_cuts_the_event_that_it_falls_in(tmp_path):
    amperes = pulse_train([(3, 5)], 0.1, seconds=1)
    profile = profile_of(with_gaps(tmp_path / "r.h5", amperes, 1e5, [(15_100, 50)]))
    assert (~profile.events.whole).sum() == 2
    assert profile.kinds[0].charge_c == pytest.approx(15.009e-6, rel=1e-3)


def test_a_real_trace_with_empty_cells(cli, real, tmp_path):
    with open_recording(real / "power/ppk2_ibeacon/test03.ppk2") as recording:
        amperes = recording.channels[0].values()
    empty = np.random.default_rng(0).random(len(amperes)) < 0.005
    rows = (f"{row / 1e4:.4f},{'' if empty[row] else value}" for row, value in enumerate(amperes.tolist()))
    (tmp_path / "t.csv").write_text("time (s),current (A)\n" + "\n".join(rows))
    profile = cli.json("profile", tmp_path / "t.csv")
    radio = next(kind for kind in profile["kinds"] if kind["kind"] == "ble_advertising")
    assert (radio["count"], radio["period_s"]) == (6, pytest.approx(4.006, abs=5e-4))
    assert radio["charge_c"] == pytest.approx(24.07e-6, rel=0.02)
    assert sum(kind["count"] for kind in profile["kinds"] if kind["kind"].startswith("plateau")) == 7
    assert profile["mean_current_a"] == pytest.approx(amperes[~empty].mean())
    assert profile["duration_s"] == pytest.approx((~empty).sum() / 1e4)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("lowest_a", [3e-6, 0.05])
def test_a_flat_level_is_no_rail_whichever_way_the_leads_go(tmp_path, sign, lowest_a):
    amperes = np.repeat([0, 0.03, 0.12, 0.03, 0, 0.03], [3000, 9000, 400, 9000, 2000, 7000]) + lowest_a
    profile = profile_of(write_current(tmp_path / "r.h5", sign * amperes, 1e4))
    assert profile.mean_current_a == pytest.approx(amperes.mean())
    assert codes(profile) & {"reversed", "clipped"} == ({"reversed"} if sign < 0 else set())


def test_a_rail_is_left_out_of_a_reversed_trace_too(tmp_path):
    amperes = pulse_train([(1, 5)], 0.05, 2e4, 3)
    amperes[14_000:16_000] = -0.02
    profile = profile_of(write_current(tmp_path / "r.h5", -amperes, 2e4))
    assert (profile.duration_s, profile.sleep.current_a) == pytest.approx((2.9, 3e-6), rel=0.01)
    assert codes(profile) == {"reversed", "clipped"}


def test_an_offset_deeper_than_the_events_is_not_a_reversal(tmp_path):
    profile = profile_of(write_current(tmp_path / "r.h5", pulse_train([(1, 1)], 0.1) - 1.2e-3, 1e5))
    assert "reversed" not in codes(profile) and counts(profile) == {"sample": 39}


def test_a_flat_top_is_no_rail_within_a_known_range(cli, tmp_path):
    amperes = np.minimum(tag_current(3, 1e5, 1e-6)[0], 1.1e-3)
    assert "clipped" in codes(profile_of(write_current(tmp_path / "r.h5", amperes, 1e5)))
    metadata = {"formatVersion": 2, "metadata": {"samplesPerSecond": 100_000, "startSystemTime": 1.7e12}}
    for times, clipped in ((1, False), (1000, True)):
        file = write_ppk2(tmp_path / f"{times}.ppk2", amperes * times * 1e6, metadata=metadata)
        assert cli.json("profile", file)["clipped"] == clipped
    cli.ok("record", ROOT / "examples/benches/ppk2-workbench.toml", "--duration", "2.5s", "-o", "live.h5")
    assert not cli.json("profile", "live.h5")["clipped"]
