"""Refuses an option that is given two values but takes one. The parser would keep the last, and say nothing."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from typer.core import TyperGroup


class RefusingRepeats(TyperGroup):
    """For the top group, on behalf of every command below it."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        found = super().resolve_command(ctx, args)
        command, rest = found[1], found[2]
        while isinstance(command, TyperGroup) and rest:
            command, rest = command.get_command(ctx, rest[0]), rest[1:]
        if command is not None:
            _refuse_repeats(command, rest, ctx)
        return found


def _refuse_repeats(command: Any, words: list[str], parent: Any = None) -> None:
    # The command keeps the help option that is made here, so it must hear of `-h` from its parent.
    parser = command.make_parser(command.context_class(command, parent, resilient_parsing=True))
    order = parser.parse_args(list(words))[2]
    for option in dict.fromkeys(each for each in order if order.count(each) > 1 and not each.multiple):
        if len(values := list(dict.fromkeys(_values(parser, option, words)))) > 1:
            from ...daq.errors import InputError

            flag = max(option.opts, key=len)
            if option.is_flag:
                raise InputError(f"{flag} and {option.secondary_opts[0]} are both given.", "Keep one of them.")
            in_one = "," in (option.metavar or "")
            remedy = (
                f"Give them together, as {flag} {','.join(values)}." if in_one else "Give one, and run it for each."
            )
            raise InputError(f"{flag} takes one value, but is given {' and '.join(map(repr, values))}.", remedy)


def _values(parser: Any, option: Any, words: list[str]) -> Iterator[Any]:
    """Its value after each word. Only the parser knows which words are values."""
    for count in range(len(words) + 1):
        with suppress(KeyError):
            yield parser.parse_args(words[:count])[0][option.name]
