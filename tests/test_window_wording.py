"""What the lower layers say of commands, bench keys and the docs, the window says of its own parts."""

import ast
import re

import pytest

from harvestbench.daq import InputError
from harvestbench.gui import wording
from harvestbench.gui.wording import guide_named, in_own_words
from harvestbench.protocols.setup.bench import Bench
from support import ROOT

COMMAND = re.compile(r"`harvestbench |[Rr]un:? harvestbench |[Ss]ee docs/")
KEY = re.compile(r"(?<!bench file's )\bthe key [a-z_]+\b(?<!that)|\b(shunt|range|rate|role|model|gain) = \"")


def sentences(*folders):
    """Every string but the docstrings, with a 1 for each value that is put into it."""
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        skipped = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        skipped |= {id(part) for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
        for node in (node for node in nodes if id(node) not in skipped and path.name != "wording.py"):
            if isinstance(node, ast.JoinedStr):
                yield "".join(part.value if isinstance(part, ast.Constant) else "1" for part in node.values)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield node.value


def test_no_message_sends_the_user_to_a_command_a_key_or_a_path():
    said = map(in_own_words, sentences("analysis", "daq", "instruments", "protocols", "reports", "gui"))
    assert [words for words in said if COMMAND.search(words) or KEY.search(words)] == []


def test_the_buttons_that_stand_for_commands_exist():
    named = {name for words in wording._FOR_COMMANDS.values() for name in re.findall("“(.+?)”", words)}
    assert named - {words.replace("&", "") for words in sentences("gui")} == set()


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        (
            "Check the cable; `harvestbench doctor` lists the ports.",
            "Check the cable; “Find attached” under Set up lists the ports.",
        ),
        (
            'The bench: instrument[1].channel[2]: the key range is missing, such as range = "5 mA".',
            'Instrument 1, channel 2: “Range” is missing, such as "5 mA".',
        ),
        ('Set model = "rigol-dho".', 'Set “Model” to "rigol-dho".'),
        ("Set resource to A or B.", "Set “Address” to A or B."),
        ("Lengthen the key timeout.", "Lengthen the bench file's key timeout."),
        ("Wrote /home/docs/lines.md and channel[1].csv.", "Wrote /home/docs/lines.md and channel[1].csv."),
    ],
)
def test_the_window_speaks_of_its_own_parts(said, shown):
    assert in_own_words(said) == shown


def test_a_fault_in_a_file_keeps_the_keys_that_must_be_mended_there(tmp_path):
    path = tmp_path / "bench.toml"
    path.write_text(
        '[[instrument]]\nmodel = "ni-daq"\nresource = "Dev1"\n[[instrument.channel]]\nname = "i"\nrole = "shunt"'
    )
    with pytest.raises(InputError) as caught:
        Bench.load(path)
    assert in_own_words(str(caught.value)) == f"{caught.value.cause} See “Bench files” in Help."
    assert guide_named(str(caught.value)) == "bench-files.md"
