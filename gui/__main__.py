"""What the shortcut starts. There is no terminal then, so a failure to start is shown in a box."""

import gc
import os
import sys
import traceback
from contextlib import suppress
from functools import partialmethod
from pathlib import Path

from ..daq.errors import HarvestbenchError
from .alert import alert


def main(arguments: list[str]) -> int:
    """A desktop passes the file that was dropped on the shortcut."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # as under pythonw, which few libraries expect
            setattr(sys, name, Path(os.devnull).open(mode, encoding="utf-8", errors="replace"))  # noqa: SIM115
    if sys.platform == "win32":
        _hide_the_consoles_of_children()
    try:
        _open_window(Path(arguments[0]) if arguments else None)
    except Exception as error:
        alert(_explained(error))
        return 2
    return 0


def _hide_the_consoles_of_children() -> None:
    """Libraries start programs too, as to count the cores, and Windows would give each a console of its own."""
    import subprocess

    start = subprocess.Popen.__init__
    subprocess.Popen.__init__ = partialmethod(start, creationflags=subprocess.CREATE_NO_WINDOW)  # pyright: ignore


def _open_window(file: Path | None) -> None:
    from ..daq.scratch import sweep
    from .system import check_qt

    gc.disable()  # as the window will anyway; the imports are quicker for it
    check_qt()
    sweep()
    from .application import run

    run(lambda window: file and window.open(file))


def _explained(error: Exception) -> str:
    known = isinstance(error, HarvestbenchError)
    words = f"harvestbench cannot start. {error if known else f'{error!r}. Installing it again may help.'}"
    with suppress(ImportError):
        from .error_log import ErrorLog, usual_folder, versions

        log = ErrorLog(usual_folder())
        log.write("A failure to start", f"{versions()}\n{''.join(traceback.format_exception(error))}")
        words += f"\n\nThe details are in {log.path}" * log.path.exists()
    return words


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
