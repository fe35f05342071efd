"""What a user can say about a file that does not say it itself."""

from dataclasses import dataclass

from ..errors import InputError


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """docs/importing.md describes them."""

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
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not 1e-9 < self.rate_hz < 1e15:
            raise InputError(f"A sample rate of {self.rate_hz:g} Hz is not possible.", "Check `rate_hz`.")
        if self.scale == 0:
            raise InputError("A scale of 0 would wipe out the values.", "Check `scale`.")
        try:
            b"0".decode(self.encoding or "ascii", errors="replace")
        except (LookupError, ValueError):
            raise InputError(f"There is no encoding {self.encoding!r}.", "Give one such as utf-8 or cp1252.") from None


class NeedsOption(InputError):
    """The file is ambiguous. `option` is the field of ImportOptions that settles it."""

    def __init__(self, cause: str, remedy: str, option: str) -> None:
        super().__init__(cause, remedy)
        self.option = option
