"""The `harvestbench activity` commands."""

import typer

from ..shared.wording import speak_for
from . import adapt, effort, monitor, recognise, vard

app = typer.Typer(help="Recognise activities, and rate how hard they are.", no_args_is_help=True, rich_markup_mode=None)
for _command in (
    recognise.evaluate,
    recognise.sweep,
    recognise.train,
    recognise.predict,
    adapt.adapt,
    adapt.dtw,
    vard.vard,
    effort.intensity,
    effort.workload,
    monitor.monitor,
):
    app.command()(_command)


@app.callback()
def _start(context: typer.Context) -> None:
    speak_for(context.invoked_subcommand)
