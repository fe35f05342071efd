"""A bench file: the instruments, their channels, and what is known of the session."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import tomli_w
from pydantic import Field, PrivateAttr, model_validator

from ...daq.errors import Notice
from ...daq.files import write_text
from ...daq.provenance import Provenance
from ...daq.settings import Name, Number, Positive, Settings, Volts, in_lower_case, load_settings, read_toml, validate
from ...daq.text import read_text
from ...instruments.models.catalogue import AnyInstrument, without_unused

GUIDE = "docs/bench-files.md"
ACTIVITIES = ("still", "walking", "running", "stairs")
_PERSONAL = ("age", "resting_heart_rate", "resting_heart_rate_bpm")


class Bench(Settings):
    """Keys 1 to 9 label the `activities` in their order."""

    supply: Volts | None = None
    subject: str | None = None
    age: Annotated[Number, Field(ge=1, le=120)] | None = None
    resting_heart_rate: Annotated[Number, Field(ge=25, le=150)] | None = None
    intensity_thresholds: tuple[Positive, Positive, Positive] | None = None
    position: str | None = None
    place: str | None = None
    firmware: str | None = None
    notes: str | None = None
    activities: tuple[Name, ...] = ACTIVITIES
    instrument: Annotated[tuple[AnyInstrument, ...], Field(min_length=1)]
    _path: Path | None = PrivateAttr(None)
    _text: str | None = PrivateAttr(None)
    _document: dict[str, Any] | None = PrivateAttr(None)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        bench = load_settings(Path(path), cls, GUIDE)
        bench._path, bench._text = Path(path), read_text(Path(path))
        bench._document = read_toml(Path(path))
        return bench

    @classmethod
    def from_dict(cls, document: dict[str, Any]) -> Self:
        """The same keys as in a file."""
        bench = validate(document, cls, "The bench", GUIDE)
        bench._document = copy.deepcopy(document)
        return bench

    @property
    def document(self) -> dict[str, Any]:
        """The keys as they were written, units and all, with files named so that they are found from anywhere."""
        document = in_lower_case(self._document or self.model_dump(mode="json", exclude_defaults=True))
        document["instrument"] = [without_unused(each)[0] for each in document["instrument"]]
        for written, config in zip(document["instrument"], self.instrument, strict=True):
            written["model"] = config.model
            written.setdefault(
                "channel", [each.model_dump(mode="json", exclude_defaults=True) for each in config.channel]
            )
            for channel, checked in zip(written["channel"], config.channel, strict=True):
                channel["role"] = checked.role.value
            if config.simulate and (file := self.folder / config.simulate.source).is_file():
                plan = written["simulate"]
                written["simulate"] = (
                    plan | {"source": str(file.resolve())} if isinstance(plan, dict) else str(file.resolve())
                )
        return document

    @property
    def warnings(self) -> list[Notice]:
        return [notice for instrument in self.instrument for notice in instrument.warnings]

    def save(self, path: str | Path, *, force: bool = False) -> None:
        write_text(Path(path), tomli_w.dumps(self.document), force=force)

    @property
    def folder(self) -> Path:
        """What relative paths in the bench start from."""
        return self._path.parent if self._path else Path()

    @property
    def about(self) -> Provenance:
        return Provenance(
            subject=self.subject,
            age=self.age,
            resting_heart_rate_bpm=self.resting_heart_rate,
            intensity_thresholds=self.intensity_thresholds,
            position=self.position,
            place=self.place,
            firmware=self.firmware,
            notes=self.notes,
            activities=self.activities,
            supply_v=self.supply,
            bench=self.model_dump(mode="json", exclude_none=True),
            bench_file=self._text,
        )

    @property
    def provenance(self) -> dict[str, Any]:
        """`about`, as it is stored."""
        return self.about.to_json()

    def provenance_with(self, given: Provenance | Mapping[str, Any]) -> dict[str, Any]:
        return self._overridden(self.provenance, given.to_json() if isinstance(given, Provenance) else given)

    def document_with(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return self._overridden(self.document, given)

    def _overridden(self, own: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        """The age and the resting rate are those of the bench's own subject, and of nobody else."""
        other = self.subject is not None and given.get("subject", self.subject) != self.subject
        return {key: value for key, value in own.items() if not (other and key in _PERSONAL)} | dict(given)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.resting_heart_rate or 0) + (self.age or 0) >= 220:
            raise ValueError("resting_heart_rate must be below 220 less the age.")
        if self.intensity_thresholds and sorted(self.intensity_thresholds) != list(self.intensity_thresholds):
            raise ValueError("intensity_thresholds must rise, as [2, 4, 8].")
        for what, names in (
            ("instruments", [instrument.title for instrument in self.instrument]),
            ("channels", [channel.name for instrument in self.instrument for channel in instrument.channel]),
        ):
            if repeated := next((name for name in names if names.count(name) > 1), None):
                raise ValueError(f"two {what} are called {repeated!r}; give each its own name.")
        return self
