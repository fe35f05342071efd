"""The lower layers name settings, and each front end says them in its own way."""

import ast
import re

import pytest
import typer

from harvestbench.cli.app import app
from harvestbench.cli.shared import wording as command_line
from harvestbench.daq import InputError, open_recording
from harvestbench.daq.errors import settings_named, worded
from harvestbench.gui import wording as window
from support import ROOT

LOWER = ("analysis", "daq", "instruments", "protocols", "reports")
PROGRAMS = ("__main__.py", "alert.py")  # they take flags, or give them to the system's own tools


def texts(*folders):
    """Every string that is not a docstring."""
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py") if path.name not in PROGRAMS):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        documentation = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in documentation:
                yield node.value


def flags(command):
    own = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
    return own.union(*map(flags, getattr(command, "commands", {}).values()))


def test_only_the_command_line_speaks_of_flags():
    assert [text for text in texts(*LOWER, "gui") if re.search(r"(?<![\w-])--[a-z]", text)] == []


def test_each_front_end_has_words_for_every_setting_that_is_named():
    named = {name for text in texts(*LOWER) for name in settings_named(text)}
    assert named == set(command_line.FLAGS) == set(window.WORDS)
    assert set(command_line.FLAGS.values()) <= flags(typer.main.get_command(app))


def test_one_fault_in_three_front_ends(tmp_path, cli):
    (path := tmp_path / "bare.csv").write_text("time (s),x\n0,5\n1,2\n2,7\n")
    with pytest.raises(InputError) as caught:
        open_recording(path)
    assert "Set `unit`, such as mA" in str(caught.value)
    assert "Set “Unit of the values”, such as mA" in window.in_own_words(str(caught.value))
    assert "Set --unit, such as mA" in cli.refused("info", path)


def test_a_command_that_reads_a_bench_names_the_key():
    command_line.speak_for("measure")
    assert command_line.in_own_words("Set `supply_v` or `zero`.") == "Set the bench key supply or --no-zero."
    command_line.speak_for("profile")
    assert command_line.in_own_words("Set `supply_v`.") == "Set --supply."


def test_other_text_in_backticks_is_left_alone():
    assert worded("Run `harvestbench recover` on `id`.csv.", window.WORDS) == "Run `harvestbench recover` on `id`.csv."
