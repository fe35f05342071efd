"""How to add an extra to this very copy of the app, whichever tool installed it."""

import os
import re
import shlex
import sys
from pathlib import Path


def how_to_install(extra: str) -> str:
    """A remedy. It names the extra's own packages, because no registry has one called harvestbench."""
    from importlib.metadata import requires

    needs = (each.partition(";") for each in requires("harvestbench") or ())
    packages = " ".join(f'"{name.strip()}"' for name, _, marker in needs if re.search(rf"extra == .{extra}.$", marker))
    return f"Type this in a terminal, and then start harvestbench again: {_installer()} {packages}"


def _installer() -> str:
    environment, python = Path(sys.prefix), Path(sys.executable)
    if (environment / "pipx_metadata.json").exists():
        return f"pipx inject {environment.name}"
    if python.name.lower() == "pythonw.exe":  # which would print nothing
        python = python.with_name("python.exe")
    if _is_made_by_uv(environment):  # and so has no pip
        return f"uv pip install -p {_quoted(python)}"
    return f"{_quoted(python)} -m pip install"


def _is_made_by_uv(environment: Path) -> bool:
    settings = environment / "pyvenv.cfg"
    return settings.exists() and b"\nuv = " in settings.read_bytes()


def _quoted(path: Path) -> str:
    if os.name != "nt":
        return shlex.quote(str(path))
    return str(path) if re.fullmatch(r"[\w:\\.~-]+", str(path)) else f'"{path}"'
