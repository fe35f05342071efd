import sys
from typing import TYPE_CHECKING, Annotated

import typer

from ..shared.options import Force

if TYPE_CHECKING:
    from ...gui.desktop.entry import Entry


def shortcut(
    remove: Annotated[bool, typer.Option("--remove", help="Take it out again.")] = False, force: Force = False
) -> None:
    """Add harvestbench to the Start menu, the desktop's menu or Applications."""
    from ...gui.system import missing_libraries
    from ..shared.output import say, tell

    entry = _entry()
    if remove:
        files = entry.remove()
        say(f"Removed harvestbench from {entry.menu}:" if files else f"There is no shortcut at {entry.place}")
    else:
        entry.add(force=force)
        files = entry.files
        say(f"Added harvestbench to {entry.menu}:")
    for path in files:
        say(f"  {path}")
    if not remove and (problem := missing_libraries()):
        tell(f"It will not start yet. {problem}")


def _entry() -> "Entry":
    from ...gui.desktop import linux, macos, windows

    return {"win32": windows.StartMenuLink, "darwin": macos.Bundle}.get(sys.platform, linux.DesktopEntry)()
