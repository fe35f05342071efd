"""The `harvestbench harvest` commands."""

import typer

from . import capacitor, energy, kinetic, loads, uptime, waveform

app = typer.Typer(
    help="What a harvester earns, and whether that is enough.", no_args_is_help=True, rich_markup_mode=None
)
for _command in (
    energy.energy,
    capacitor.charging,
    waveform.signal,
    capacitor.leakage,
    capacitor.linearity,
    kinetic.kinetic,
    loads.loads,
    energy.balance,
    uptime.uptime,
):
    app.command()(_command)
