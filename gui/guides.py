"""Finds the guides. They lie beside the code, both in the repository and once installed."""

from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "docs"
_FIRST = ("technician.md", "firmware.md")


@cache
def titles() -> dict[str, str]:
    """By the name of its file. The guides to the two jobs come first."""
    found = {
        path.name: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for path in FOLDER.glob("*.md")
    }
    order = [
        *(name for name in _FIRST if name in found),
        *sorted(found, key=lambda name: found[name].removeprefix("The ").lower()),
    ]
    return {name: found[name] for name in order}
