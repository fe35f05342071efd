"""A question's options, and what the user has given for them in each study."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ...daq.errors import InputError
from ...daq.units import parse_quantity
from ..preferences import Preferences
from ..remembered import recall, remember


@dataclass(frozen=True)
class Option:
    """`key` is the setting's name in faults and warnings, if they name it. `hint` says what an empty one means.

    With `choices` it is a list to choose from, headed by the `hint` if there is one.
    """

    key: str
    label: str
    hint: str = ""
    unit: str = ""
    choices: tuple[str, ...] = ()
    kind: Literal["text", "flag", "file"] = "text"
    tip: str = ""


class BadOption(InputError):
    def __init__(self, option: Option, cause: str, remedy: str) -> None:
        super().__init__(f"{option.label}: {cause}", remedy)
        self.option = option


@dataclass(frozen=True)
class Given:
    """The options as they stood when a question was asked. A job may read them."""

    typed: Mapping[str, str]

    def text(self, option: Option) -> str:
        words = self.typed.get(option.key, "")
        if option.choices and words not in option.choices:
            return "" if option.hint else option.choices[0]
        return words

    def flag(self, option: Option) -> bool:
        return bool(self.text(option))

    def quantity(self, option: Option, *, signed: bool = False) -> float | None:
        try:
            value = parse_quantity(words, option.unit) if (words := self.text(option)) else None
        except InputError as error:
            raise BadOption(option, error.cause, error.remedy) from None
        if value is not None and not signed and not value > 0:
            raise BadOption(option, f"{words} is not above zero.", "Check the value.")
        return value


class Memory:
    """A page's options by study, so that one study's circuit is never taken for another's."""

    def __init__(self, preferences: Preferences, page: str) -> None:
        self._preferences, self._key = preferences, f"options_of_{page}"
        self._by_home = {
            home: {key: words for key, words in typed.items() if isinstance(words, str)}
            for home, typed in recall(preferences, self._key).items()
            if isinstance(typed, dict)
        }

    def given(self, home: Path) -> Given:
        return Given(self._by_home.get(str(home), {}))

    def keep(self, home: Path, key: str, words: str) -> None:
        self._by_home[str(home)] = self._by_home.pop(str(home), {}) | {key: words}
        remember(self._preferences, self._key, self._by_home)


CHANNEL = Option("channel", "Channel", "automatic")


def channel_among(names: list[str]) -> Option:
    return Option(CHANNEL.key, CHANNEL.label, "choose one", choices=tuple(names))
