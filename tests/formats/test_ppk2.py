import numpy as np
import pytest

from harvestbench.daq import InputError, open_recording
from support import write_ppk2


def test_current_pins_and_lost_samples(tmp_path):
    microamps, logic = [0, 5, 0.2, 0.2, 9000, 7], [0x5555, 0x5565, 0, 0, 0x5565, 0x5555]
    with open_recording(write_ppk2(tmp_path / "named.anything", microamps, logic)) as recording:
        current, pin = recording.channels
        assert current.values() == pytest.approx([0, 5e-6, 9e-3, 7e-6])
        assert (pin.name, pin.values().tolist()) == ("D2", [0, 1, 1, 0])
        assert [(gap.start_s, gap.end_s) for gap in current.gaps] == [(0.002, 0.004)]
        assert recording.provenance["started"].startswith("2023-11-14T22:13:20")
        assert "supply_v" not in recording.provenance


@pytest.mark.parametrize(
    "metadata",
    [
        {"metadata": {}},
        {"metadata": {"samplesPerSecond": 0}},
        [1],
        {"formatVersion": 3, "metadata": {"samplesPerSecond": 1}},
    ],
)
def test_unusable_metadata_is_refused(tmp_path, metadata):
    with pytest.raises(InputError):
        open_recording(write_ppk2(tmp_path / "s.ppk2", [1, 2], metadata=metadata))


def test_nordics_csv_export_agrees_with_its_session(real):
    folder = real / "power/ppk2_thread_sed"
    with (
        open_recording(folder / "AES_20_dBm.csv") as text,
        open_recording(folder / "AES_20_dBm_SED_Waveform.ppk2") as session,
    ):
        exported, whole = text.channels[0], session.channels[0]
        assert whole.span(exported.start_s)[0] == 3_902_017 and exported.rate_hz == whole.rate_hz
        assert np.abs(exported.values() - whole.values(3_902_017, 3_902_017 + 107_375)).max() < 0.000501e-6
