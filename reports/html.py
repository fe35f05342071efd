"""Reports as single HTML files that need nothing else."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..analysis.power.comparison import Comparison
from ..analysis.power.result import Kind, Profile
from ..daq.files import write_text
from ..daq.store.recording import Recording
from . import tables
from .drawing import charts, figures
from .power import power_tables, states
from .sheet import Lanes, Sheet


def write_profile_report(profile: Profile, recording: Recording, path: str | Path, *, force: bool = False) -> None:
    plan = recording.about.measurement
    channel = recording.channel(plan.surveys[0] if plan and profile.channel == plan.channel else profile.channel)
    groups = [row.group for row in (*states.leading(profile), *states.by_kind(profile)) if row.group]
    drawn = {each.name: each for each in groups if each.mean_event and (isinstance(each, Kind) or each.is_long)}
    _write(
        "profile.html",
        path,
        force,
        title=f"Power profile of {profile.name}",
        simulated=profile.simulated,
        warnings=profile.warnings,
        summary=power_tables.summary(profile),
        trace=figures.trace(channel, profile),
        tables=power_tables.profile_tables(profile),
        shares=[(row.name, row.share or 0, row.colour) for row in states.leading(profile)],
        sleep_resolved=profile.sleep.resolved,
        events=[
            (name, figures.mean_event(each, profile), isinstance(each, Kind) and power_tables.phases_table(each))
            for name, each in drawn.items()
        ],
        provenance=[("File", profile.name), ("Channel", profile.channel), *tables.provenance_rows(recording)],
    )


def write_comparison_report(comparison: Comparison, path: str | Path, *, force: bool = False) -> None:
    a, b = comparison.a, comparison.b
    groups = (row.group for row in (*states.leading(a), *states.by_kind(a)) if row.group)
    pairs = {old.name: (old, new) for old in groups if (new := comparison.partner(old))}
    _write(
        "comparison.html",
        path,
        force,
        title=f"{b.name} against {a.name}",
        simulated=a.simulated or b.simulated,
        warnings=comparison.warnings,
        summary=[
            ("B is", comparison.verdict),
            *((f"{side}: {each.name}", power_tables.mean_of(each)) for side, each in (("A", a), ("B", b))),
        ],
        changes=power_tables.comparison_table(comparison),
        overlays=[
            (name, figures.overlay(*pair, a)) for name, pair in pairs.items() if all(each.mean_event for each in pair)
        ],
    )


def write_sheet(sheet: Sheet, path: str | Path, *, force: bool = False) -> None:
    images = [(chart.title, charts.draw(chart).uri, isinstance(chart, Lanes)) for chart in sheet.charts]
    heading = {key: getattr(sheet, key) for key in ("title", "simulated", "warnings", "summary")}
    _write("sheet.html", path, force, **heading, sheet=sheet, images=images)


def _write(template: str, path: str | Path, force: bool, **context: Any) -> None:
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    write_text(Path(path), environment.get_template(template).render(context), force=force)
