"""Every route by which the window changes an instrument's table."""

from contextlib import ExitStack
from itertools import product
from pathlib import Path

import pytest

from harvestbench.daq import Role
from harvestbench.instruments import MODELS
from harvestbench.instruments.models.catalogue import checked, model_named
from harvestbench.protocols.setup import drafting
from harvestbench.protocols.setup.simulation import Simulation

SOURCES = (None, "sensortag", "shoe")
SIMULATED_ROLES = ("current", "shunt", "piezo", "capacitor", "heart_rate", "accelerometer")


def starts():
    for name, source in product(MODELS, SOURCES):
        if (name, source) != ("ppk2", "shoe"):
            yield drafting.fresh(model_named(name), source)


def steps(table):
    yield from (drafting.with_model(table, model_named(name)) for name in MODELS)
    yield from (drafting.with_source(table, each) for each in SOURCES if (table["model"], each) != ("ppk2", "shoe"))
    yield drafting.with_another_channel(table)
    if table["model"] != "ppk2" and len(table["channel"]) == 1:
        yield from (drafting.with_role(table, 0, role) for role in (SIMULATED_ROLES if "simulate" in table else Role))


@pytest.fixture(scope="module")
def reachable():
    tables = {repr(each): each for each in starts()}
    for _ in range(3):
        tables |= {repr(each): each for table in list(tables.values()) for each in steps(table)}
    return list(tables.values())


def test_a_real_instrument_is_scaled_by_nothing_but_what_is_typed(reachable):
    for table in (each for each in reachable if "simulate" not in each):
        typed = table | {"resource": "here", "channel": [dict(each) for each in table["channel"]]}
        for channel in typed["channel"]:
            if table["model"] != "ppk2" and channel.get("role") in ("current", "shunt"):
                assert "shunt" not in channel
                channel["shunt"] = 4
        config = checked(typed)
        assert (config.warnings, getattr(config, "adc_bits", None), drafting.still_needed(typed)) == ((), None, [])
        for channel in config.channel:
            ohms = 4 if config.reads_volts and channel.role is Role.CURRENT else 1
            assert (channel.factor, channel.zero, channel.probe, channel.adc_bits) == (1 / ohms, 0, 1, None), table


def test_a_simulated_instrument_is_whole_and_has_a_signal_for_each_channel(reachable):
    configs = {repr(each["channel"]) + each["simulate"]: checked(each) for each in reachable if "simulate" in each}
    for config in configs.values():
        assert config.warnings == () and config.simulate
        assert len(Simulation(ExitStack(), Path()).signals(config, config.simulate)) == len(config.channel)


@pytest.mark.parametrize("name", [name for name in MODELS if name != "ppk2"])
def test_a_typed_front_end_outlasts_a_change_of_model_but_not_of_quantity(name):
    table = drafting.fresh(model_named("tektronix")) | {"resource": "here"}
    table["channel"][0] |= {"shunt": "4 ohm", "divider": 2}
    table = drafting.with_model(table, model_named(name))
    assert checked(table).channel[0].factor == 0.5
    assert checked(drafting.with_role(table, 0, "piezo")).channel[0].factor == 1


@pytest.mark.parametrize(("name", "inputs"), [("ni-daq", [1, 2, 0]), ("tektronix", [2, 3, 1])])
def test_removing_a_channel_moves_no_other_to_another_input(name, inputs):
    table = drafting.fresh(model_named(name)) | {"resource": "here"}
    table = drafting.without_channel(drafting.with_another_channel(drafting.with_another_channel(table)), 0)
    assert checked(drafting.with_another_channel(table)).inputs == inputs
