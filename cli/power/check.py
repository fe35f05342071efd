from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..shared.options import File, Force, Json, Report, import_options, profile_options, takes, text

if TYPE_CHECKING:
    from ...analysis.power import ProfileOptions
    from ...daq import ImportOptions


@takes(options=profile_options, reading=import_options)
def check(
    file: File,
    budget_file: Annotated[Path, text("--budget", "The limits.", "B.toml")],
    options: "ProfileOptions",
    reading: "ImportOptions",
    baseline: Annotated[Path | None, text("--baseline", "The trace that relative limits refer to.", "FILE")] = None,
    junit: Annotated[Path | None, text("--junit", "Also write JUnit XML.", "OUT.xml")] = None,
    markdown: Annotated[Path | None, text("--markdown", "Also write a Markdown summary.", "OUT.md")] = None,
    report: Report = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Check a trace against a power budget. Exits with 1 if a limit is not met."""
    from ... import protocols
    from ...daq.files import write_text
    from ...reports import ci
    from ...reports.power.budget_sheet import budget_sheet
    from ...reports.power.profile_sheet import profile_sheet
    from ..shared import output
    from ..shared.reading import open_file, profile_file, profile_of
    from ..shared.wording import in_own_words

    budget = protocols.Budget.load(budget_file)
    output.check_outputs([junit, markdown, report], [file, budget_file, baseline], force)
    before = profile_file(baseline, reading, options) if baseline else None
    with open_file(file, reading) as recording:
        profile = profile_of(recording, options)
        own_kinds = [*options.rename.values(), *(mark.text for mark in recording.marks if options.marks)]
        result = budget.check(profile, before, own_kinds=own_kinds).worded(in_own_words)
        if report:
            whole, judged = profile_sheet(profile, recording), budget_sheet(result)
            output.write_report(
                replace(whole, tables=[*judged.tables, *whole.tables], verdict=judged.verdict), report, force
            )
    for path, render in ((junit, ci.junit_xml), (markdown, ci.markdown)):
        if path:
            write_text(path, render(result), force=force)
    output.show_sheet(budget_sheet(result), as_json)
    if not result.passed:
        raise typer.Exit(1)
