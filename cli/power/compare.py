from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..shared.options import Force, Json, Report, import_options, profile_options, takes

if TYPE_CHECKING:
    from ...analysis.power import ProfileOptions
    from ...daq import ImportOptions


@takes(options=profile_options, reading=import_options)
def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="The trace from before.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="The trace from after.")],
    options: "ProfileOptions",
    reading: "ImportOptions",
    fail_if_worse: Annotated[
        bool, typer.Option("--fail-if-worse", help="Exit with 1 if B is worse, or if that cannot be told.")
    ] = False,
    gone: Annotated[
        list[str] | None,
        typer.Option(metavar="KIND", help="A kind of A that B is meant to have stopped. Repeat it for more."),
    ] = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Say whether firmware B spends more or less than A, and where."""
    from ...analysis.power import compare_profiles
    from ...reports.power.comparison_sheet import comparison_sheet
    from ..shared import output
    from ..shared.reading import profile_file

    output.check_outputs([report], [a, b], force)
    result = compare_profiles(profile_file(a, reading, options), profile_file(b, reading, options), gone=gone or ())
    output.show_sheet(comparison_sheet(result), as_json, report, force)
    if fail_if_worse and not result.passed:
        raise typer.Exit(1)
