import gc
from pathlib import Path
from typing import TYPE_CHECKING

from ..shared.options import File, import_options, profile_options, takes

if TYPE_CHECKING:
    from ...analysis.power import ProfileOptions
    from ...daq import ImportOptions
    from ...gui.main_window import MainWindow
    from ...protocols import Bench


@takes(options=profile_options, reading=import_options)
def open_file(file: File, options: "ProfileOptions", reading: "ImportOptions") -> None:
    """Open the window on a recording, an importable file or a bench file."""
    from ...daq.formats.importing import check_readable
    from ...protocols import Bench

    if file.suffix.lower() == ".toml":
        open_window(bench=Bench.load(file))
    else:
        check_readable(file)
        open_window(file=file, reading=reading, options=options)


def open_window(
    *,
    file: Path | None = None,
    reading: "ImportOptions | None" = None,
    options: "ProfileOptions | None" = None,
    bench: "Bench | None" = None,
    folder: Path | None = None,
) -> None:
    from ...gui.system import check_qt

    def begin(window: "MainWindow") -> None:
        window.live.folder = folder or window.live.folder
        if bench:
            window.start_bench(bench)
        if file:
            window.document.open(file, reading, options)

    check_qt()
    gc.disable()  # as the window will anyway; the imports are quicker for it
    from ...gui.application import run

    run(begin)
