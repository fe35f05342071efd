import json

import pytest

from harvestbench.daq import ChannelSpec, Recording, RecordingWriter
from harvestbench.daq.provenance import Instrument, Provenance
from support import ROOT


def stored(tmp_path, provenance):
    RecordingWriter(tmp_path / "r.h5", [ChannelSpec("x", "V", 1.0, "float32")], provenance).close()
    return Recording(tmp_path / "r.h5")


def test_a_released_recording_is_read_and_written_again_with_all_that_it_held():
    with Recording(ROOT / "tests/data/recording-v1.h5") as recording:
        assert recording.about.software.startswith("harvestbench")
        assert json.loads(json.dumps(recording.about.to_json())) == recording.provenance


@pytest.mark.parametrize(
    "odd",
    [{"age": "thirty"}, {"instruments": "a scope"}, {"instruments": [{"name": 1}]}, {"supply_v": [3]}, {"zeroed": 7}],
)
def test_a_value_that_makes_no_sense_is_kept_but_not_used(tmp_path, odd):
    with stored(tmp_path, odd | {"lab": {"room": 4}, "subject": 7}) as recording:
        assert recording.provenance.items() >= (odd | {"lab": {"room": 4}, "subject": 7}).items()
        assert (getattr(recording.about, *odd), recording.about.subject) == (None, "7")


def test_a_ppk2_is_known_by_its_identity_and_not_by_a_setting_that_others_have_too():
    meter, kit = Instrument("a", "Acme meter", {"mode": "fast"}), Instrument("b", "Nordic PPK2 1234")
    assert [Provenance().measured_by_ppk2(each) for each in (meter, kit, None)] == [False, True, False]
