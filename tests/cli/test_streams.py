"""Standard streams that are in a legacy code page, or only look like a terminal."""

import ctypes
import io
import json
import os
import sys
from contextlib import suppress
from types import SimpleNamespace

import pytest

from harvestbench.cli import main
from harvestbench.cli.bench import keyboard
from harvestbench.cli.shared import output
from harvestbench.reports.tables import Table
from support import ROOT, tag_current, write_current

CODE_PAGES = ["cp932", "cp936", "cp1252", "cp437", "ascii"]


def redirect(monkeypatch, encoding):
    """Gives a function that takes the bytes printed on either stream since it was last called."""
    stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="\n", write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)

    def taken():
        printed = stream.buffer.getvalue()
        stream.seek(0)
        stream.truncate()
        return printed

    run("--version")
    taken()
    return taken


def run(*arguments):
    with suppress(SystemExit):
        main(list(map(str, arguments)))


@pytest.mark.parametrize("encoding", CODE_PAGES)
def test_every_sign_in_the_source_has_a_plain_form(monkeypatch, encoding):
    folders = ("analysis", "cli", "daq", "instruments", "protocols", "reports")
    paths = [path for folder in folders for kind in ("*.py", "*.toml") for path in (ROOT / folder).rglob(kind)]
    signs = {sign for path in paths for sign in path.read_text(encoding="utf-8") if not sign.isascii()}
    taken = redirect(monkeypatch, encoding)
    assert [sign for sign in sorted(signs) if print(sign) or taken() in (b"?\n", b"\n")] == []


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [("ascii", "5 uA >= 1 kohm, Zoe ?"), ("cp1252", "5 µA >= 1 kohm, Zoë ?"), ("utf-8", "5 µA ≥ 1 kΩ, Zoë 走")],
)
def test_only_what_the_code_page_lacks_is_changed(monkeypatch, encoding, expected):
    taken = redirect(monkeypatch, encoding)
    output.say("5 µA ≥ 1 kΩ, Zoë 走")
    output.tell("5 µA ≥ 1 kΩ, Zoë 走")
    assert taken().decode(encoding).splitlines() == [expected] * 2


@pytest.mark.parametrize("encoding", CODE_PAGES)
def test_tables_stay_aligned(monkeypatch, encoding):
    taken = redirect(monkeypatch, encoding)
    output.print_table(Table("", ("Shunt (Ω)", "Mean"), [("≥ 1 kΩ", "2 ± 1 µA"), ("走 → …", "3 mA"), ("a", "–")]))
    # In these code pages a character is as wide as it has bytes.
    assert len({len(line) for line in taken().splitlines() if line}) == 1
    output.print_pairs([("R ≥ 1 Ω", "#"), ("走", "#"), ("Mean", "#")])
    assert len({len(line) for line in taken().splitlines()}) == 1


def test_a_profile_keeps_its_units_and_its_json(monkeypatch, tmp_path):
    path = write_current(tmp_path / "r.h5", tag_current(1, 20_000)[0], 20_000, notes="µ ≥ 走")
    taken = redirect(monkeypatch, "cp932")
    run("profile", path)
    assert b" uA" in (printed := taken()) and b"?" not in printed
    run("info", path, "--json")
    assert json.loads(taken())["provenance"]["notes"] == "µ ≥ 走"


@pytest.fixture
def nul(monkeypatch):
    """Standard input as a Windows service has it."""
    with open(os.devnull) as stream:  # noqa: PTH123
        if sys.platform != "win32":
            stream.isatty = lambda: True
            console = SimpleNamespace(kernel32=SimpleNamespace(GetConsoleMode=lambda *_: 0))
            monkeypatch.setattr(ctypes, "windll", console, raising=False)
            monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=int))
            for module in ("bench.keyboard", "shared.terminal"):
                monkeypatch.setattr(f"harvestbench.cli.{module}.sys", SimpleNamespace(platform="win32", stdin=stream))
        monkeypatch.setattr(sys, "stdin", stream)
        yield


def test_nul_is_not_read_as_a_keyboard(nul):
    with keyboard._single_keys() as single:
        assert not single


def test_nul_is_not_someone_at_the_bench(nul, cli, monkeypatch, tmp_path):
    channel = '[[instrument.channel]]\nname = "current"\nrole = "current"\nshunt = "10ohm"\nrange = "5mA"\n'
    (tmp_path / "bench.toml").write_text(f'[[instrument]]\nmodel = "scope"\nresource = "never opened"\n{channel}')
    monkeypatch.setattr("harvestbench.protocols.measure", lambda *_, **__: pytest.fail("it went on to measure"))
    assert "someone at the bench" in cli.refused("measure", "bench.toml")
