"""The rows of a target table as tasks."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Set
from itertools import count
from typing import Any

from pydantic import ValidationError

from cpaos.formats.reading.angles import parse_angle
from cpaos.formats.reading.table import Row, Table, cell_text
from cpaos.formats.target_lists.cells import cell_readers, is_empty
from cpaos.formats.target_lists.columns import Column
from cpaos.model.errors import listed, refusal, shown
from cpaos.model.faults import faults_of
from cpaos.model.task import Task

_FIELDS = {"latitude": "lat_deg", "longitude": "lon_deg", "altitude": "alt_m", "duration": "duration_s"}
_POSITION = ("latitude", "longitude", "point")


class TaskReader:
    """Reads rows, and gathers every fault before it refuses them."""

    def __init__(self, table: Table, columns: dict[str, Column], rows: list[Row]) -> None:
        self._table, self._columns, self._rows = table, columns, rows
        self.cells = {role: [_cell(row, column) for row in rows] for role, column in columns.items()}
        self.empty_cells: Counter[str] = Counter()
        self._readers = cell_readers(columns, dict(self.cells), table.separator)
        self._faults: list[str] = []

    def tasks(self, limit: int, duration_s: float, taken_ids: Set[str]) -> tuple[Task, ...]:
        """The first `limit` rows. The others only help to settle how the columns are meant."""
        self._check_not_swapped()
        rows = self._rows[:limit]
        stated = [cell_text(cell) for cell in self.cells.get("id", [None] * len(rows))[:limit]]
        self._faults += self._id_faults(stated, taken_ids)
        tasks = [
            self._task(index, {"id": task_id, "duration_s": duration_s})
            for index, task_id in enumerate(_completed(stated, taken_ids))
        ]
        if self._faults:
            raise refusal(self._table.source, self._faults)
        return tuple(filter(None, tasks))

    def _task(self, index: int, values: dict[str, Any]) -> Task | None:
        if fault := self._rows[index].fault or self._shift(index):
            self._faults.append(f"{self._place(index)}: {fault}")
            return None
        for role in self._readers:
            try:
                values |= self._values(role, self.cells[role][index])
            except ValueError as error:
                self._faults.append(f"{self._place(index)}: {self._columns[role].heading}: {error}")
        if "lat_deg" not in values or "lon_deg" not in values:
            values["lat_deg"] = values["lon_deg"] = None
        elif 180 < values["lon_deg"] <= 360:
            values["lon_deg"] = round(values["lon_deg"] - 360, 10)
        try:
            return Task.model_validate(values)
        except ValidationError as error:
            headings = {_FIELDS.get(role, role): column.heading for role, column in self._columns.items()}
            for path, cause in faults_of(error, Task):
                self._faults.append(
                    ": ".join([self._place(index), *(headings.get(str(k), str(k)) for k in path), cause])
                )
            return None

    def _values(self, role: str, cell: object) -> dict[str, object]:
        """The fields of a task that one cell gives."""
        if is_empty(cell, role):
            if role in _POSITION:
                raise ValueError("is empty, and a target needs a position")
            self.empty_cells[role] += 1
            return {}
        value = self._readers[role](cell)
        if isinstance(value, list):
            return dict(
                zip(("lon_deg", "lat_deg", "alt_m")[: 2 if "altitude" in self._columns else 3], value, strict=False)
            )
        return {} if value is None else {_FIELDS.get(role, role): value}

    def _shift(self, index: int) -> str:
        """A row that is short of a cell, and has a coordinate where its name belongs, has lost one in the middle."""
        if len(self._rows[index].cells) < len(self._table.header) and self._table.separator:
            for role in self.cells.keys() & {"id", "name"}:
                text = cell_text(self.cells[role][index])
                if not text.isdigit() and _angle(text) is not None:
                    return f"has too few cells, and {shown(text)} as its {role}; add the cell that is missing"
        return ""

    def _place(self, index: int) -> str:
        labels = (cell_text(self.cells[role][index]) for role in ("name", "id") if role in self.cells)
        label = next((f" ({text[:60]})" for text in labels if text), "")
        return f"{self._table.row_word} {self._rows[index].number}{label}"

    def _id_faults(self, ids: list[str], taken_ids: Set[str]) -> Iterator[str]:
        numbers: defaultdict[str, list[int]] = defaultdict(list)
        suspects = {name for name, times in Counter(ids).items() if name and (times > 1 or name in taken_ids)}
        for name, row in zip(ids, self._rows, strict=False):
            if name in suspects:
                numbers[name].append(row.number)
        word = self._table.row_word
        for name, places in numbers.items():
            if name in taken_ids:
                yield f"{word} {places[0]}: the scenario already has a task with id {name[:60]}"
            else:
                yield f"duplicate id {name[:60]} is on {word}s {listed(places)}; each target needs its own"

    def _check_not_swapped(self) -> None:
        """Where latitudes only make sense as longitudes, the rows that look valid are wrong too."""
        latitudes = [_angle(cell) for cell in self.cells.get("latitude", ())]
        beyond = [(lat, row) for lat, row in zip(latitudes, self._rows, strict=False) if lat and 90 < abs(lat) <= 360]
        if beyond and all(abs(_angle(cell) or 0) <= 90 for cell in self.cells["longitude"]):
            places = listed(f"{shown(lat)} ({self._table.row_word} {row.number})" for lat, row in beyond)
            subject = f"latitudes {places} are" if len(beyond) > 1 else f"latitude {places} is"
            fault = f"{subject} out of range, and the latitude and longitude columns look swapped"
            raise refusal(self._table.source, [fault])


def _cell(row: Row, column: Column) -> object:
    return row.cells[column.index] if column.index < len(row.cells) else None


def _angle(cell: object) -> float | None:
    try:
        return parse_angle(cell, "latitude")
    except ValueError:
        return None


def _completed(ids: list[str], taken_ids: Set[str]) -> list[str]:
    """The ids, with T1, T2 and so on for the rows that have none."""
    used = {*ids, *taken_ids}
    fresh = (name for number in count(1) if (name := f"T{number}") not in used)
    return [name or next(fresh) for name in ids]
