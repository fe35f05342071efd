from typing import TYPE_CHECKING

from .options import File, Force, Json, Output, import_options, takes

if TYPE_CHECKING:
    from ..daq import ImportOptions


@takes(reading=import_options)
def import_command(
    file: File, output: Output, reading: "ImportOptions", as_json: Json = False, force: Force = False
) -> None:
    """Turn another program's file into a recording."""
    from ..daq import Recording, import_file
    from .info import print_recording
    from .output import progress_bar

    with progress_bar("Importing") as progress:
        import_file(file, output, reading, force=force, progress=progress)
    with Recording(output) as recording:
        print_recording(recording, as_json)
