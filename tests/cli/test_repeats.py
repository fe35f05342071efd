"""No option of any command drops a value."""

import pytest
import typer

from harvestbench.analysis.labels.activity_sets import merges
from harvestbench.cli.app import app
from harvestbench.cli.shared.repeats import _refuse_repeats
from harvestbench.daq import InputError


def commands(group, words=()):
    for name, command in group.commands.items():
        yield from commands(command, (*words, name)) if hasattr(command, "commands") else [((*words, name), command)]


def test_every_option_that_takes_one_value_refuses_two(cli):
    tried = 0
    for words, command in commands(typer.main.get_command(app)):
        single = [x for x in command.params if x.param_type_name == "option" and not (x.is_flag or x.multiple)]
        for option in single:
            with pytest.raises(InputError, match="takes one value, but is given '1' and '2'"):
                _refuse_repeats(command, ["file", option.opts[0], "1", f"{max(option.opts, key=len)}=2"])
            tried += 1
        if single:
            assert "takes one value" in cli.refused(*words, single[0].opts[0], "1", single[0].opts[-1], "2")
    assert tried > 300


def test_what_drops_nothing_is_let_through(cli, tmp_path):
    (tmp_path / "a.csv").write_text("time (s),v (V)\n" + "".join(f"{n / 100},{(-1) ** (n // 5)}\n" for n in range(100)))
    found = cli.json("harvest", "energy", "a.csv", "--load", "10", "--json", "--load", "10")
    assert found["total"]["mean_power_w"] == pytest.approx(0.1)
    assert "'1k' and '10k'" in cli.refused("harvest", "energy", "a.csv", "--load", "1k", "--load", "10k")
    assert "as --activities a,b." in cli.refused("activity", "evaluate", ".", "--activities", "a", "--activities", "b")


def test_a_name_that_comes_twice_in_a_repeated_option(cli, tmp_path):
    assert "both '1uW' and '2uW'" in cli.refused("harvest", "balance", "--harvest", "a=1uW", "--harvest", "a =2uW")
    assert "both '1uW' and '2uW'" in cli.refused("estimate", "--state", "sleep=1uW", "--state", "sleep=2uW")
    assert "twice" in cli.refused("activity", "workload", __file__, "--age", "S1=30,S1=41")
    assert merges(["still=sit", "still=stand,sit"]) == {"still": ["sit", "stand"]}
    with pytest.raises(InputError, match="both 'still' and 'slow'"):
        merges(["still=sit", "slow=Sit"])
