"""Tables as the sheets of an XLSX workbook, with numbers and dates that a spreadsheet can compute with."""

import datetime as dt
import io
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

from ledger.progress import tracked
from ledger.reports.table import Cell, Table

_ROWS_IN_A_SHEET = 1_048_575
_LONGEST_TEXT = 32_767
_ROWS_MEASURED = 200
_DATE, _TIME = re.compile(r"\d{4}-\d\d-\d\d"), re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+Z")
_USERS_WORDS = {
    "book",
    "deal",
    "hedge",
    "id",
    "event_id",
    "subject",
    "account",
    "ledger_account",
    "name",
    "model",
    "reason",
}
"""Columns that stay text, whatever their cells look like."""


def to_workbook(sheets: Mapping[str, Table]) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"constant_memory": True}) as book:
        style = cache(lambda code: book.add_format({"num_format": code}))
        heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EDF2"})
        for name, table in sheets.items():
            for part, start in enumerate(range(0, max(len(table), 1), _ROWS_IN_A_SHEET), 1):
                sheet = book.add_worksheet(name if part == 1 else f"{name[:26]} {part}")
                _fill(sheet, table.columns, table.rows[start : start + _ROWS_IN_A_SHEET], heading, style)
        if notes := [(name, note) for name, table in sheets.items() for note in table.notes]:
            _fill(book.add_worksheet("notes"), ("sheet", "note"), notes, heading, style)
    return content.getvalue()


def _fill(
    sheet: Any, columns: Sequence[str], rows: Sequence[Sequence[Cell]], heading: Any, style: Callable[[str], Any]
) -> None:
    for column, name in enumerate(columns):
        widths = (
            len(f"{it:,}" if isinstance(it := row[column], Decimal) else str(it)) for row in rows[:_ROWS_MEASURED]
        )
        sheet.set_column(column, column, min(max([len(name) + 2, *widths]) + 2, 60))
        sheet.write_string(0, column, name, heading)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)
    for line, row in enumerate(tracked(rows, f"Writing {sheet.name}"), 1):
        for column, (name, cell) in enumerate(zip(columns, row, strict=True)):
            if isinstance(cell, bool):
                sheet.write_boolean(line, column, cell)
            elif isinstance(cell, Decimal):
                sheet.write_number(line, column, cell, style(_number_format(cell)))
            elif isinstance(cell, int):
                sheet.write_number(line, column, cell)
            elif cell and name not in _USERS_WORDS and (when := _moment(cell)):
                sheet.write_datetime(line, column, when, style("yyyy-mm-dd" + " hh:mm:ss" * ("T" in cell)))
            elif cell:
                # The writer takes text between <r> and </r> for markup of its own.
                text = f" {cell}" if cell.startswith("<r>") else cell
                sheet.write_string(line, column, text[:_LONGEST_TEXT], style("@") if len(text) < 256 else None)


def _number_format(number: Decimal) -> str:
    places = -int(number.as_tuple().exponent)
    return "#,##0" + ("." + "0" * min(places, 6) if places > 0 else "")


def _moment(text: str) -> dt.datetime | None:
    try:
        return dt.datetime.fromisoformat(text.rstrip("Z")) if _DATE.fullmatch(text) or _TIME.fullmatch(text) else None
    except ValueError:
        return None
