"""What the entries say of each model, and what follows from it in a bench."""

import math
from itertools import product

import pytest

from harvestbench.daq import InputError, Recording
from harvestbench.instruments import MODELS
from harvestbench.instruments.config import ChannelConfig
from harvestbench.instruments.models.catalogue import model_named
from harvestbench.protocols import Bench, Session
from rigs import config_of, settings

STRAY = {"shunt": "10 ohm", "gain": "5 V/A", "divider": 11, "range": 3, "probe": 10, "coupling": "ac"}
STRAY |= {"terminal": "rse", "adc_bits": 8, "adc_reference": "1 V"}


@pytest.mark.parametrize("name", MODELS)
def test_a_key_that_means_nothing_has_no_effect_and_is_named(name):
    model, plain = model_named(name), settings(name, model=name)
    stray = {key: value for key, value in STRAY.items() if key not in model.channel_keys}
    foreign = "frame" if "frame" not in model.settings.model_fields else "voltage"
    config = config_of(plain | {foreign.upper(): 1, "channel": [plain["channel"][0] | stray]})
    assert config.model_dump() == config_of(plain).model_dump()
    named = [notice.message.split()[1] for notice in config.warnings]
    assert named == [foreign, *(f"channel[1].{key}" for key in stray)]
    assert set(model.channel_keys) <= set(ChannelConfig.model_fields)
    assert {each.key.split(".")[0] for each in model.form} <= set(model.settings.model_fields)


def test_a_misspelt_key_is_still_an_error():
    with pytest.raises(InputError, match="Did you mean 'voltage'"):
        config_of(settings("ppk2", votlage=3))


@pytest.mark.parametrize("role", ["current", "shunt"])
def test_a_shunt_does_not_divide_the_amperes_of_a_ppk2(tmp_path, role):
    channel = {"name": "current", "role": role, "shunt": "10 ohm", "range": "1.5 mA"}
    instrument = model_named("ppk2").new_instrument(harvester=False) | {"simulate": "sensortag", "channel": [channel]}
    bench = Bench.from_dict({"instrument": [instrument]})
    with Session(bench, speed=math.inf) as session:
        session.connect().record(tmp_path / "r.h5", duration_s=0.5).wait()
    with Recording(tmp_path / "r.h5") as recording:
        current = recording.channel("current")
        assert (current.unit, current.spec.shunt_ohm) == ("A", None)
        assert sorted(current.values())[current.samples // 2] == pytest.approx(2e-6, rel=0.2)
        assert any(each.code == "unused_key" and "shunt" in each.message for each in recording.warnings)
    assert bench.document["instrument"][0]["channel"] == [{"name": "current", "role": "current"}]


@pytest.mark.parametrize("name", MODELS)
def test_a_set_up_that_changes_its_model_is_valid_and_keeps_nothing_idle(name):
    for former, harvester in product(map(model_named, MODELS), (False, True)):
        start = former.new_instrument(harvester=harvester) | {"resource": "here"}
        config = config_of(model_named(name).taking_over(start, former))
        assert (config.model, config.resource, config.warnings) == (name, "here", ())


def test_the_help_lists_the_models(cli):
    assert all(name in cli.ok(command, "--help") for name in MODELS for command in ("replay", "simulate"))
