"""Runs a command, and turns faults into one message and an exit code."""

import os
import sys
from typing import Annotated

import typer

from .commands import AllCommands
from .shared.code_pages import fall_back_to_plain_signs
from .shared.collecting import collect_seldom_if_brief
from .shared.unwinding import time_to_end_when_the_console_closes, unwinding_on_termination
from .shared.wording import in_own_words, speak_for

app = typer.Typer(
    cls=AllCommands,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show a traceback with any fault.")] = False,
) -> None:
    """A bench app for motion-powered wearables. With no command, it opens the window."""
    if version:
        from importlib.metadata import version as version_of

        print(f"harvestbench {version_of('harvestbench')}")
        raise typer.Exit
    from ..daq.scratch import sweep

    sweep()
    speak_for(context.invoked_subcommand)
    context.with_resource(time_to_end_when_the_console_closes())
    if context.invoked_subcommand in ("import", "export", "replay"):
        context.with_resource(unwinding_on_termination())
    if context.invoked_subcommand is None:
        from .bench.window import open_window

        open_window()


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 for success, 1 if a check failed, and 2 for bad input or an instrument's fault."""
    if arguments is None:
        collect_seldom_if_brief(arguments := sys.argv[1:])
    fall_back_to_plain_signs()
    try:
        app([argument for argument in arguments if argument != "--debug"], prog_name="harvestbench")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        from ..daq.errors import HarvestbenchError
        from ..daq.text import printable

        if "--debug" in arguments:
            import traceback

            traceback.print_exc()
        known = isinstance(error, HarvestbenchError)
        message = (
            in_own_words(str(error))
            if known
            else f"{error!r}. This is a bug: please report it, with the output of --debug."
        )
        print("Error:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr)
        sys.exit(2)
