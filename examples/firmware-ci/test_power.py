"""The same job as a pytest test. RECORDING names the trace."""

import os
from pathlib import Path

from harvestbench.analysis.power import profile_recording
from harvestbench.daq import Recording, open_recording
from harvestbench.protocols import Budget, replay


def test_power_budget(tmp_path):
    with open_recording(os.environ["RECORDING"]) as source:
        replay(source, "ni-daq", tmp_path / "replayed.h5")
    with Recording(tmp_path / "replayed.h5") as replayed:
        check = Budget.load(Path(__file__).with_name("budget.toml")).check(profile_recording(replayed))
    assert check.passed, check.failures
