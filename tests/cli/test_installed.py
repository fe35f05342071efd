"""What an installed copy needs: a shortcut, the examples, and a way to add an extra."""

import ctypes
import json
import plistlib
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from PIL import Image

from harvestbench.daq import StorageError
from harvestbench.daq.extras import how_to_install
from harvestbench.gui.desktop.entry import ARGUMENTS
from harvestbench.gui.desktop.icons import write_icon
from harvestbench.gui.desktop.linux import DesktopEntry
from harvestbench.gui.desktop.macos import Bundle
from harvestbench.gui.desktop.windows import StartMenuLink, read_link
from harvestbench.gui.system import missing_libraries
from support import ROOT, wait_for, windows_lacks

needs_qt = pytest.mark.skipif(bool(missing_libraries()), reason="Qt draws the icon")
AWKWARD = ('Zoë\'s "lab" $HOME `id` \\ ; 实验', "100% a=b")


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def stand_in_for_python(folder):
    """It writes down its arguments."""
    folder.mkdir()
    (python := folder / "python").write_text('#!/bin/sh\nprintf "%s\\n" "$@" > "$0.part" && mv "$0.part" "$0.heard"\n')
    python.chmod(0o755)
    return python


def heard_by(python):
    wait_for(python.with_suffix(".heard").exists)
    return tuple(python.with_suffix(".heard").read_text().splitlines())


def test_the_shortcut_says_where_it_is_and_goes_again(cli, home):
    said = cli.ok("shortcut")
    assert len(made := files_in(home)) >= 2 and all(str(path) in said for path in made)
    assert cli.ok("shortcut") == said
    said = cli.ok("shortcut", "--remove")
    assert files_in(home) == [] and all(str(path) in said for path in made)
    assert "There is no shortcut" in cli.ok("shortcut", "--remove")


@pytest.mark.parametrize("kind", [DesktopEntry, pytest.param(Bundle, marks=needs_qt)])
def test_the_shortcut_of_another_copy_is_replaced_only_by_force(home, kind):
    kind(home / "other").add()
    with pytest.raises(StorageError, match="starts another copy"):
        kind().add()
    kind().add(force=True)
    kind().add()
    kind().remove()
    assert not kind().place.exists()


def test_a_menu_that_cannot_be_written_gets_one_message(cli, home):
    for name in (".local", "Applications", "Roaming"):
        (home / name).write_text("a file in its folder's place")
    assert "cannot be made" in cli.refused("shortcut")


@pytest.mark.skipif(not (sys.platform == "linux" and shutil.which("gio")), reason="needs GNOME's launcher, gio")
@pytest.mark.parametrize("name", AWKWARD)
def test_a_desktop_starts_the_entry_from_any_folder(home, name):
    (entry := DesktopEntry(python := stand_in_for_python(home / name))).add()
    (dropped := home / "my trace.csv").touch()
    subprocess.run(["gio", "launch", entry.place, dropped], check=True)
    assert heard_by(python) == (*ARGUMENTS, str(dropped))


@windows_lacks("POSIX shell")
@needs_qt
def test_the_bundle_starts_from_any_folder(home):
    (bundle := Bundle(python := stand_in_for_python(home / AWKWARD[0]))).add()
    about = plistlib.loads((bundle.place / "Contents/Info.plist").read_bytes())
    subprocess.run([bundle.place / "Contents/MacOS" / about["CFBundleExecutable"]], check=True)
    assert heard_by(python) == ARGUMENTS
    with Image.open(bundle.place / "Contents/Resources" / about["CFBundleIconFile"]) as icon:
        assert (icon.format, icon.size) == ("ICNS", (1024, 1024))


@pytest.mark.skipif(sys.platform != "win32", reason="needs Windows' shell")
def test_the_link_starts_python_with_no_console(home):
    in_wine = hasattr(ctypes.windll.ntdll, "wine_get_version")  # whose links keep only the code page's letters
    (folder := home / f"Zoë's lab & {'co' if in_wine else '实验'}").mkdir()
    for name in ("python.exe", "pythonw.exe", "other.exe"):
        (folder / name).touch()
    (entry := StartMenuLink(folder / "python.exe")).add()
    link = read_link(entry.place)
    assert Path(link.GetPath(4)).samefile(folder / "pythonw.exe")
    assert link.GetArguments() == "-P -m harvestbench.gui"
    assert Path(link.GetIconLocation()[0]).samefile(entry.files[1])
    with pytest.raises(StorageError, match="starts another copy"):
        StartMenuLink(home / "python.exe").add()


@needs_qt
def test_the_icon_for_windows_has_all_sizes(tmp_path):
    write_icon(tmp_path / "a.ico")
    with Image.open(tmp_path / "a.ico") as icon:
        assert {(16, 16), (32, 32), (48, 48), (256, 256)} <= icon.info["sizes"]
        assert (icon.getpixel((0, 0))[3], icon.getpixel((128, 128))) == (0, (0x00, 0x72, 0xB2, 255))


def test_the_examples_are_copied_out_and_an_edited_one_is_kept(cli, tmp_path):
    cli.ok("examples")
    cli.ok("examples")
    (sketch := tmp_path / "examples/logger/logger.ino").write_text("mine")
    assert "--force" in cli.refused("examples") and sketch.read_text() == "mine"
    cli.ok("examples", "--force")
    assert sketch.read_bytes() == (ROOT / "examples/logger/logger.ino").read_bytes()


def test_every_file_that_is_not_code_is_declared_for_the_wheel():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    for package, name in settings["package-dir"].items():
        own, anywhere = settings["package-data"].get(package, []), settings["package-data"]["*"]
        declared = {path for each in (*own, *(f"**/{x}" for x in anywhere)) for path in (ROOT / name).glob(each)}
        assert [x for x in files_in(ROOT / name) if x.suffix not in (".py", ".pyc") and x not in declared] == []


@pytest.mark.parametrize(
    ("file", "words", "installer"),
    [
        ("pipx_metadata.json", json.dumps({}), "pipx inject harvestbench "),
        ("pyvenv.cfg", "home = /usr\nuv = 0.9.0\n", "uv pip install -p "),
        ("pyvenv.cfg", "home = /usr\n", " -m pip install "),
    ],
)
def test_an_extra_is_added_by_the_tool_that_installed_the_app(tmp_path, monkeypatch, file, words, installer):
    (environment := tmp_path / "harvestbench").mkdir()
    (environment / file).write_text(words)
    monkeypatch.setattr(sys, "prefix", str(environment))
    remedy = how_to_install("deep")
    assert installer in remedy and '"jax>=' in remedy and '"keras>=' in remedy
    assert "pyjls" not in remedy and "harvestbench[" not in remedy
