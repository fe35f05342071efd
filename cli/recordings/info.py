from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ..shared.options import File, Json, import_options, takes

if TYPE_CHECKING:
    from ...daq import Channel, ImportOptions, Recording


@takes(reading=import_options)
def info(file: File, reading: "ImportOptions", as_json: Json = False) -> None:
    """Show a file's channels, labels, gaps and provenance."""
    from ..shared.reading import open_file

    with open_file(file, reading) as recording:
        print_recording(recording, as_json)


def print_recording(recording: "Recording", as_json: bool = False) -> None:
    from ...analysis.labels.labelled_time import overlap_warnings
    from ...daq.units import format_duration
    from ...reports import tables
    from ..shared import output

    warnings = [*recording.warnings, *overlap_warnings(recording)]
    if as_json:
        output.print_json(
            {
                "complete": recording.complete,
                "simulated": recording.simulated,
                "channels": [_channel(channel) for channel in recording.channels],
                **{key: list(map(asdict, getattr(recording, key))) for key in ("labels", "marks", "gaps")},
                "warnings": list(map(asdict, warnings)),
                "provenance": recording.provenance,
                "corrections": list(map(asdict, recording.corrections)),
            }
        )
        return
    output.say(tables.titled(recording.name, recording.simulated))
    length = format_duration(recording.end_s - recording.start_s) + " (incomplete)" * (not recording.complete)
    output.print_pairs([("Length", length), *tables.provenance_rows(recording), *tables.reading_rows(recording)])
    for table in tables.recording_tables(recording):
        output.print_table(table)
    output.print_warnings(warnings)


def _channel(channel: "Channel") -> dict[str, Any]:
    whole = channel.statistics()
    described = {key: getattr(channel, key) for key in ("name", "unit", "role", "rate_hz", "samples", "start_s")}
    return described | {key: whole and getattr(whole, key) for key in ("mean", "min", "max")}
