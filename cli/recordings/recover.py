from pathlib import Path
from typing import Annotated

import typer

from ..shared.options import Json


def recover(file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording.")], as_json: Json = False) -> None:
    """Close an interrupted recording, so that any HDF5 program opens it."""
    from ...daq import Recording
    from ..shared.output import tell
    from .info import print_recording

    with Recording(file) as recording:
        tell(f"Recovered {file}." if recording.recover() else f"{file} is in order; nothing was changed.")
        print_recording(recording, as_json)
