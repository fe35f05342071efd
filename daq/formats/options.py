"""What a user can say about a file that does not say it itself."""

from dataclasses import dataclass

from ..errors import InputError


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """Each field is the command-line option of the same name; docs/importing.md describes them."""

    unit: str | None = None
    rate_hz: float | None = None
    columns: tuple[str, ...] = ()
    time_column: str | None = None
    time_unit: str | None = None
    scale: float = 1.0
    offset: float = 0.0
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None


class NeedsOption(InputError):
    """The file is ambiguous. `option` is the field of ImportOptions that settles it."""

    def __init__(self, cause: str, remedy: str, option: str) -> None:
        super().__init__(cause, remedy)
        self.option = option
