"""What a study hands back."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from cpaos.model.errors import counted


@dataclass(frozen=True)
class ResultTable:
    """A table of text, ready to show."""

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    note: str = ""

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        yield self.title
        for row in (self.header, *self.rows):
            yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        if self.note:
            yield self.note


@dataclass(frozen=True)
class StudyResult:
    """The main table of each study, and the files that hold the rest. Print it to read it."""

    tables: tuple[ResultTable, ...]
    folder: Path
    files: tuple[Path, ...]
    runs: int
    reused_runs: int
    """How many of the runs were already in the folder."""

    def __str__(self) -> str:
        reused = f", {self.reused_runs:,} of them from before" if self.reused_runs else ""
        ending = f"{counted(self.runs, 'run')}{reused}. Wrote {counted(len(self.files), 'file')} to {self.folder}"
        return "\n\n".join([*map(str, self.tables), ending])
