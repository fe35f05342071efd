import numpy as np
import pytest

from harvestbench.analysis.signals.steps import step_of
from harvestbench.daq import Recording
from harvestbench.protocols import replay
from support import tag_current, write_current

NOISE = np.rint(np.random.default_rng(0).normal(0, 1.5, 20_000))


@pytest.mark.parametrize(
    ("raw", "step"),
    [
        (NOISE + 99, 1),
        (NOISE * 256, 256),
        (np.append(np.rint(NOISE * 15.7 + 29_182), 65_535), 16),
        (np.rint(np.arange(20_000) % 4001 * 12.48), 1),
        (np.arange(20_000) // 5000 * 7 + (np.arange(20_000) > 19_000), 1),
    ],
    ids=["plain", "shifted", "stretched, with a clipped code", "a ramp", "a few levels"],
)
def test_the_step_of_whole_codes(raw, step):
    assert step_of(raw.astype(np.int32)) == pytest.approx(step, rel=0.05)


@pytest.mark.parametrize(
    ("model", "bits"), [("tektronix", 8), ("rigol-dho", 12), ("siglent-sds-hd", 12), ("tektronix-mso", 12)]
)
def test_replay_reports_the_converters_own_step(tmp_path, model, bits):
    amperes = tag_current(0.3, 1e5, 0.3e-6)[0]
    write_current(tmp_path / "a.h5", amperes, 1e5)
    with Recording(tmp_path / "a.h5") as source:
        (change,) = replay(source, model, tmp_path / "b.h5")
    assert 1 <= change.resolution / (np.ptp(amperes) / 2**bits) < 1.5
