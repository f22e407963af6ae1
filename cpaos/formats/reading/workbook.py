"""The table in an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from defusedxml import DefusedXmlException

from cpaos.formats.reading.table import HeaderTest, Row, Table, body, find_header
from cpaos.model.errors import InputError, listed, shown
from cpaos.model.limits import MAX_COLUMNS

PART_ENDINGS = (".xml", ".rels")
_LAST_ROW = 1_048_576
_FORMULA_WITHOUT_RESULT = re.compile(rb"(</f>|<f\b[^<>]*/>)\s*(<v\s*/>|<v></v>)?\s*</c>")


def is_workbook(parts: dict[str, bytes]) -> bool:
    """Whether an archive's members are those of a workbook."""
    return "[Content_Types].xml" in parts and any(name.startswith("xl/") for name in parts)


def workbook_table(parts: dict[str, bytes], source: str, is_header: HeaderTest) -> Table | None:
    """The table on the one visible sheet that has a header, or None if none has."""
    values = _open(parts, source, formulas=False)
    has_gaps = any(_FORMULA_WITHOUT_RESULT.search(part) for part in parts.values())
    formulas = _open(parts, source, formulas=True) if has_gaps else None
    tables = {}
    for sheet in values.worksheets:
        rows = _rows(sheet, formulas[sheet.title] if formulas else None, source)
        if sheet.sheet_state == "visible" and (header := find_header(rows, is_header)) is not None:
            tables[sheet.title] = Table(f"{source}, sheet {shown(sheet.title)}", header, body(rows, header), "row")
    if len(tables) > 1:
        sheets = listed(map(shown, tables))
        raise InputError(f"{source}: the sheets {sheets} each hold such a table; hide or delete all but one")
    return next(iter(tables.values()), None)


def _open(parts: dict[str, bytes], source: str, *, formulas: bool) -> Any:
    from openpyxl import load_workbook

    # openpyxl gets only what was unpacked within the limits.
    checked = io.BytesIO()
    with _explained(source):
        with zipfile.ZipFile(checked, "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, part)
        return load_workbook(checked, read_only=True, data_only=not formulas, keep_links=False)


def _rows(sheet: Any, formula_sheet: Any, source: str) -> Iterator[Row]:
    formula_rows = _sheet_cells(formula_sheet, source) if formula_sheet else None
    for number, cells in enumerate(_sheet_cells(sheet, source), start=1):
        if number > _LAST_ROW or len(cells) > MAX_COLUMNS:
            raise InputError(f"{source}: the workbook is damaged: a cell lies outside the sheet")
        values = [cell.value for cell in cells]
        # A formula that was never calculated shows as itself, so that it cannot pass for an empty cell.
        for column, formula in enumerate(next(formula_rows) if formula_rows else ()):
            if values[column] is None and cells[column].data_type == "n":
                values[column] = formula.value
        yield Row(number, values)


def _sheet_cells(sheet: Any, source: str) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some writers state a wrong size, which would cut the table short.
    rows = sheet.iter_rows()
    while True:
        with _explained(source):
            block = list(islice(rows, 200))
        if not block:
            return
        yield from block


@contextmanager
def _explained(source: str) -> Iterator[None]:
    """openpyxl warns of styles that it drops, and meets a damaged part with whatever error comes first."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        if isinstance(error.__cause__ or error, DefusedXmlException):
            raise InputError(f"{source}: XML entities are not allowed; save the workbook again") from None
        raise InputError(f"{source}: the workbook is damaged ({shown(str(error))}); save it again") from error
