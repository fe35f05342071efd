"""How a file was read: what was taken for its time, where each unit came from, and what was left out."""

from dataclasses import dataclass, field

_LONGEST_EXAMPLE = 80


@dataclass
class LeftOut:
    """`what` is plural, as in "lines that are not samples". `example` is the first of them."""

    what: str
    count: int
    example: str


@dataclass
class Account:
    """`time` names the column or whatever else gave the times, and `time_unit` is its unit in the file.

    `unit_origins` says for a trace, by its name, where the file gave its unit, as in "its heading".
    """

    time: str = ""
    time_unit: str = ""
    unit_origins: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, LeftOut] = field(default_factory=dict)

    def leave_out(self, what: str, example: str, count: int = 1) -> None:
        self.left_out.setdefault(what, LeftOut(what, 0, example[:_LONGEST_EXAMPLE])).count += count
