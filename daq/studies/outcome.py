"""What became of each file of a folder."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import HarvestbenchError, Notice
from ..formats.options import NeedsOption
from .pattern import FIELDS

_EACH_NAMED = 5


@dataclass(frozen=True)
class Take:
    """`said` has its label, subject and position, where they are known."""

    source: Path
    output: Path
    said: dict[str, str]
    warnings: list[Notice] = field(default_factory=list)


@dataclass
class Outcome:
    """`unchanged` were in the study already."""

    folder: Path
    study: Path
    imported: list[Take] = field(default_factory=list)
    unchanged: list[Take] = field(default_factory=list)
    failed: dict[Path, HarvestbenchError] = field(default_factory=dict)
    unmatched: list[Path] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    @property
    def summary(self) -> str:
        words = f"{len(self.imported):,} file(s) were imported into {self.study}"
        words += f", {len(self.unchanged):,} were there already" * bool(self.unchanged)
        words += f", {len(self.failed):,} failed" * bool(self.failed) + "."
        if self.unmatched:
            words += f" The pattern did not match {len(self.unmatched):,}, such as {self.name(self.unmatched[0])}."
        return words

    @property
    def questions(self) -> dict[Path, NeedsOption]:
        return {path: error for path, error in self.failed.items() if isinstance(error, NeedsOption)}

    def most_asked(self) -> list[Path]:
        """The files that wait for the answer to the commonest question."""
        [(option, _)] = Counter(error.option for error in self.questions.values()).most_common(1)
        return [path for path, error in self.questions.items() if error.option == option]

    def continue_from(self, earlier: "Outcome", retried: Collection[Path]) -> None:
        self.imported[:0], self.unchanged[:0] = earlier.imported, earlier.unchanged
        self.failed = {path: error for path, error in earlier.failed.items() if path not in retried} | self.failed

    def name(self, source: Path) -> str:
        return source.relative_to(self.folder).as_posix()

    def counts(self) -> dict[str, Counter[str]]:
        """How many takes have each label, subject and position."""
        takes = [*self.imported, *self.unchanged]
        found = {key: Counter(sorted(take.said[key] for take in takes if key in take.said)) for key in FIELDS}
        return {key: counts for key, counts in found.items() if counts}

    def faults(self) -> list[tuple[str, str]]:
        """Files with their cause. A question is asked once, and a cause that many share is given once."""
        groups: dict[str, list[Path]] = {}
        for path, error in self.failed.items():
            groups.setdefault(error.option if isinstance(error, NeedsOption) else str(error), []).append(path)
        return [(self._some(paths), " ".join(str(self.failed[paths[0]]).split("\n"))) for paths in groups.values()]

    def all_warnings(self) -> list[Notice]:
        """The study's own, and then those of its files, with one that many share given once."""
        groups: dict[Notice, list[Path]] = {}
        for take in self.imported:
            for notice in take.warnings:
                groups.setdefault(notice, []).append(take.source)
        return [*self.warnings, *(Notice(n.code, f"{self._some(paths)}: {n.message}") for n, paths in groups.items())]

    def _some(self, paths: list[Path]) -> str:
        if len(paths) > _EACH_NAMED:
            return f"{self.name(paths[0])} and {len(paths) - 1:,} more"
        return ", ".join(map(self.name, paths))
