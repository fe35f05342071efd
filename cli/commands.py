"""The list of commands. Each is imported, and its options are built, only when it is asked for."""

import inspect
from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any, cast

import typer
from typer.core import TyperCommand, TyperGroup

from .bench.models import ListingModels
from .shared.repeats import RefusingRepeats

# Where each command's function is, or a group's `Typer`, in the order of `--help`.
_HOMES = {
    "demo": "bench.demo:demo",
    "open": "bench.window:open_file",
    "record": "bench.record:record",
    "import": "recordings.importing:import_command",
    "export": "recordings.exporting:export_command",
    "info": "recordings.info:info",
    "correct": "recordings.correct:correct",
    "profile": "power.profile:profile",
    "measure": "power.measure:measure",
    "compare": "power.compare:compare",
    "check": "power.check:check",
    "estimate": "power.estimate:estimate",
    "replay": "bench.replay:replay",
    "simulate": "bench.simulate:simulate",
    "recover": "recordings.recover:recover",
    "doctor": "bench.doctor:doctor",
    "shortcut": "bench.shortcut:shortcut",
    "examples": "bench.examples:examples",
    "labels": "recordings.labels:app",
    "harvest": "harvest:app",
    "activity": "activity:app",
}


class AllCommands(RefusingRepeats):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = cast(Any, _BuiltOnUse())

    def list_commands(self, ctx: Any) -> list[str]:
        return list(_HOMES)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """From their descriptions alone, for which no options are needed."""
        described: Any = {name: TyperCommand(name, help=_description(_load(name))) for name in _HOMES}
        TyperGroup(commands=described).format_commands(ctx, formatter)


class _BuiltOnUse(Mapping[str, Any]):
    def __init__(self) -> None:
        self._built: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._built:
            found, holder = _load(name), typer.Typer(rich_markup_mode=None, pretty_exceptions_enable=False)
            if isinstance(found, typer.Typer):
                holder.add_typer(found, name=name)
            else:
                holder.command(name, cls=ListingModels if name in ("replay", "simulate") else None)(found)
            self._built[name] = typer.main.get_group(holder).commands[name]
        return self._built[name]

    def __iter__(self) -> Iterator[str]:
        return iter(_HOMES)

    def __len__(self) -> int:
        return len(_HOMES)


def _load(name: str) -> Any:
    module, _, attribute = _HOMES[name].partition(":")
    return getattr(import_module(f".{module}", __package__), attribute)


def _description(found: Any) -> str | None:
    return found.info.help if isinstance(found, typer.Typer) else inspect.getdoc(found)
