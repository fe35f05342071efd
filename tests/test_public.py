"""What programs may rely on. No line of data/public.txt is ever changed or removed."""

import importlib
import inspect

import typer

from harvestbench.cli.app import app
from support import ROOT

PACKAGES = ["daq", "protocols", "instruments", "instruments.sim"]
PACKAGES += [f"analysis.{each}" for each in ("power", "harvest", "activity", "effort")]


def names():
    for package in PACKAGES:
        module = importlib.import_module(f"harvestbench.{package}")
        for name in module.__all__:
            found = getattr(module, name)
            own = callable(found) and not hasattr(found, "_is_protocol") and name not in ("Role", "HarvestbenchError")
            yield f"{package}.{name}", list(inspect.signature(found).parameters) if own else []


def commands(group, path):
    yield path, [flag for each in group.params for flag in each.opts if flag.startswith("-")]
    for name, command in getattr(group, "commands", {}).items():
        yield from commands(command, f"{path} {name}")


def surface():
    return dict([*names(), *commands(typer.main.get_command(app), "harvestbench")])


def test_all_that_is_public_is_listed_and_all_that_is_listed_is_there():
    listed = {}
    for name, _, parts in (line.partition(":") for line in (ROOT / "tests/data/public.txt").read_text().splitlines()):
        listed.setdefault(name, set()).update(parts.split())
    assert {name: set(parts) for name, parts in surface().items()} == listed
