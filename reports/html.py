"""A sheet as a single HTML file that needs nothing else."""

from functools import partial
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..analysis.power.comparison import Comparison
from ..analysis.power.result import Profile
from ..daq.files import write_text
from ..daq.store.recording import Recording
from .drawing.charts import draw
from .palette import ActivityColours
from .power.comparison_sheet import comparison_sheet
from .power.profile_sheet import profile_sheet
from .sheet import Sheet, is_wide


def write_sheet(sheet: Sheet, path: str | Path, *, force: bool = False, colours: ActivityColours | None = None) -> None:
    """`colours` has those that its activities have elsewhere, as in the window."""
    drawn = partial(draw, colours=colours or ActivityColours())
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    page = environment.get_template("sheet.html").render(sheet=sheet, draw=drawn, is_wide=is_wide)
    write_text(Path(path), page, force=force)


def write_profile_report(profile: Profile, recording: Recording, path: str | Path, *, force: bool = False) -> None:
    write_sheet(profile_sheet(profile, recording), path, force=force)


def write_comparison_report(comparison: Comparison, path: str | Path, *, force: bool = False) -> None:
    write_sheet(comparison_sheet(comparison), path, force=force)
