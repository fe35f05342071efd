import numpy as np
import pytest

from harvestbench.daq import Block, ChannelSpec, InputError, Recording, RecordingWriter, Role
from harvestbench.instruments.sim import SIMULATED_MODELS
from harvestbench.protocols import replay
from support import tag_current, write_current

SIGNALS = {
    "piezo": lambda times: 18 * np.sin(7 * times),
    "capacitor": lambda times: 3.5 + 0.1 * times,
    "current": lambda times: 1e-3 + 0.9e-3 * np.cos(5 * times),
}


@pytest.fixture
def source(tmp_path):
    """Three channels at two rates, on an axis that starts below zero; a shared gap, and one in the capacitor."""
    specs = [
        ChannelSpec("piezo", "V", 1000, "float64", Role.PIEZO),
        ChannelSpec("capacitor", "V", 1000, "float64", Role.CAPACITOR),
        ChannelSpec("current", "A", 5000, "float64", Role.CURRENT, shunt_ohm=10),
    ]
    with RecordingWriter(tmp_path / "source.h5", specs, {"subject": "S7", "supply_v": 3.3}) as writer:
        for spec in specs:
            runs = (
                [(-1, -0.6, ""), (-0.5, 0, "own"), (2, 3, "shared")]
                if spec.name == "capacitor"
                else [(-1, 0, ""), (2, 3, "shared")]
            )
            for start_s, end_s, gap in runs:
                times = start_s + np.arange(round((end_s - start_s) * spec.rate_hz)) / spec.rate_hz
                writer.write(Block(spec.name, SIGNALS[spec.name](times), start_s, spec.rate_hz, gap=gap))
        writer.labels.add("walking", -0.5, 2.5)
        writer.labels.mark("door", 2.25)
    with Recording(tmp_path / "source.h5") as recording:
        yield recording


@pytest.mark.parametrize("model", SIMULATED_MODELS)
def test_every_model_keeps_times_labels_units_roles_and_gaps(source, model, tmp_path):
    changes = replay(source, model, tmp_path / "out.h5")
    with Recording(tmp_path / "out.h5") as result:
        assert (result.start_s, result.end_s) == pytest.approx((-1, 3), abs=1e-3)
        assert [(each.name, each.start_s, each.end_s) for each in result.labels] == [("walking", -0.5, 2.5)]
        assert [(mark.text, mark.time_s) for mark in result.marks] == [("door", 2.25)]
        assert (result.provenance["subject"], result.provenance["supply_v"], result.simulated) == ("S7", 3.3, True)
        assert result.complete and result.warnings == []
        for before, after, change in zip(source.channels, result.channels, changes, strict=True):
            assert (after.name, after.unit, after.role, after.spec.shunt_ohm) == (
                before.name,
                before.unit,
                before.role,
                before.spec.shunt_ohm,
            )
            span = before.statistics().max - before.statistics().min
            assert np.abs(after.values() - SIGNALS[after.name](after.times())).max() < 0.025 * span
            for gap in before.gaps:
                assert after.statistics(*after.span(gap.start_s + 1e-6, gap.end_s - 1e-6)) is None
            assert {gap.cause for gap in after.gaps} - {"scope dead time"} == {gap.cause for gap in before.gaps}
            assert after.statistics().seconds == pytest.approx(before.statistics().seconds - change.lost_s, abs=2e-3)
            assert change.rate_hz == after.rate_hz >= 0.999 * before.rate_hz
            assert change.mean == pytest.approx(change.source_mean, abs=0.005 * span)


def test_the_daq_returns_every_sample_within_one_step(source, tmp_path):
    replay(source, "ni-daq", tmp_path / "out.h5")
    with Recording(tmp_path / "out.h5") as result:
        for before, after in zip(source.channels, result.channels, strict=True):
            np.testing.assert_allclose(after.times(), before.times(), atol=1e-9)
            np.testing.assert_allclose(after.values(), before.values(), rtol=0, atol=np.ptp(before.values()) / 65536)


def test_the_same_seed_gives_the_same_samples(tmp_path):
    def samples(seed):
        replay(source, "rigol-ds1000z", tmp_path / "out.h5", seed=seed, force=True)
        with Recording(tmp_path / "out.h5") as result:
            return result.channels[0].raw().tolist()

    with Recording(write_current(tmp_path / "r.h5", tag_current(0.5, 2e4)[0], 2e4)) as source:
        assert samples(1) == samples(1) != samples(2)


def test_a_capture_too_short_for_the_instrument_leaves_no_file(tmp_path):
    with Recording(write_current(tmp_path / "r.h5", np.arange(600) * 1e-6, 1e9)) as source:
        with pytest.raises(InputError, match="faster model"):
            replay(source, "serial-logger", tmp_path / "out.h5")
        assert [path.name for path in tmp_path.iterdir()] == ["r.h5"]
        assert replay(source, "keysight-infiniivision", tmp_path / "out.h5")[0].mean == pytest.approx(
            299.5e-6, rel=0.005
        )
