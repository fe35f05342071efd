"""Reports as single HTML files that need nothing else."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...analysis.power.comparison import Comparison
from ...analysis.power.result import Profile
from ...daq.files import write_text
from ...daq.store.recording import Recording
from .. import palette, tables
from ..sheets.sheet import Lanes, Sheet
from . import charts, figures

_LEAST_SHARE_DRAWN = 0.005


def write_profile_report(profile: Profile, recording: Recording, path: str | Path, *, force: bool = False) -> None:
    plan = recording.provenance.get("measurement")
    channel = recording.channel(plan["surveys"][0] if plan and profile.channel == plan["channel"] else profile.channel)
    colours = palette.kind_colours(profile)
    shares = [(kind.kind, kind.share or 0) for kind in profile.kinds] + [("sleep", profile.sleep.share or 0)]
    drawn = [
        kind for kind in profile.kinds if kind.mean_event and ((kind.share or 0) >= _LEAST_SHARE_DRAWN or kind.period_s)
    ]
    _write(
        "profile.html",
        path,
        force,
        title=f"Power profile of {profile.name}",
        simulated=profile.simulated,
        warnings=profile.warnings,
        summary=tables.summary(profile),
        trace=figures.trace(channel, profile),
        kinds=tables.kinds_table(profile),
        shares=[
            (name, 100 * max(share, 0), colours[name]) for name, share in sorted(shares, key=lambda each: -each[1])
        ],
        sleep_resolved=profile.sleep.resolved,
        events=[(kind.kind, figures.mean_event(kind), tables.phases_table(kind)) for kind in drawn],
        provenance=[("File", profile.name), ("Channel", profile.channel), *tables.provenance_rows(recording)],
    )


def write_comparison_report(comparison: Comparison, path: str | Path, *, force: bool = False) -> None:
    a, b = comparison.a, comparison.b
    pairs = [
        (old, new) for old in a.kinds for new in b.kinds if old.kind == new.kind and old.mean_event and new.mean_event
    ]
    _write(
        "comparison.html",
        path,
        force,
        title=f"{b.name} against {a.name}",
        simulated=a.simulated or b.simulated,
        warnings=comparison.warnings,
        summary=[
            ("B is", comparison.verdict),
            *((f"{side}: {each.name}", tables.summary(each)[0][1]) for side, each in (("A", a), ("B", b))),
        ],
        changes=tables.comparison_table(comparison),
        overlays=[(old.kind, figures.overlay(old, new)) for old, new in pairs],
    )


def write_sheet(sheet: Sheet, path: str | Path, *, force: bool = False) -> None:
    images = [(chart.title, charts.draw(chart).uri, isinstance(chart, Lanes)) for chart in sheet.charts]
    heading = {key: getattr(sheet, key) for key in ("title", "simulated", "warnings", "summary")}
    _write("sheet.html", path, force, **heading, sheet=sheet, images=images)


def _write(template: str, path: str | Path, force: bool, **context: Any) -> None:
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    write_text(Path(path), environment.get_template(template).render(context), force=force)
