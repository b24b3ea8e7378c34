"""Inserting arrays. SQLite gets each column as one blob, and cuts the values from it.

Binding a value holds the interpreter, which the hash chain needs. Cutting one costs no more, and does not.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
import orjson
from numpy.typing import NDArray
from sqlalchemy import Connection, Table

from engine.arrays import Coded, Ints, ints
from ledger.store.bulk import INSERT, Writing, inserting, sqlite_driver

Column = Ints | Coded[str] | str | int
"""A single value stands for all rows."""


def sliced(column: Column, rows: slice) -> Column:
    """As a single value, if these rows all have the same."""
    if isinstance(column, str | int):
        return column
    own = (column.codes if isinstance(column, Coded) else column)[rows]
    is_single = own[0] == own[-1] and (own == own[0]).all()
    if not isinstance(column, Coded):
        return int(own[0]) if is_single else own
    if is_single:
        return column.at(rows.start)
    used = Coded.of_numbers(own)
    return Coded(list(map(column.values.__getitem__, used.values)), used.codes)


def as_list(column: Column, count: int) -> Sequence[object]:
    if isinstance(column, str | int):
        return [column] * count
    values = np.array(column.values, object)[column.codes] if isinstance(column, Coded) else column
    found: list[object] = values.tolist()
    return found


def inserting_hashed(connection: Connection, table: Table, columns: Sequence[Column], hashes: list[str]) -> Writing:
    """The table's columns in order, but for the last, which is the hash."""
    if connection.dialect.name != "sqlite":
        return inserting(connection, table, [*(as_list(it, len(hashes)) for it in columns), hashes])
    select = _Select(len(hashes))
    values = [*map(select.value, columns), select.text(np.array(hashes, np.bytes_))]
    statement = f"{INSERT} {table.name} SELECT {','.join(values)} FROM json_each(:rows)"
    return partial(sqlite_driver(connection).execute, statement, select.given)


class _Select:
    """Gives the SQL for each column, and collects what that refers to. `key` is the row's position."""

    def __init__(self, count: int) -> None:
        self._numbers = list[tuple[Ints, str]]()
        self.given: dict[str, object] = {"rows": orjson.dumps([0] * count).decode()}

    def value(self, column: Column) -> str:
        if isinstance(column, str | int):
            return self._bound(column)
        if not isinstance(column, Coded):
            return self._number(column)
        encoded = list(map(str.encode, column.values))
        padded, lengths = np.array(encoded), ints(map(len, encoded))
        return self.text(padded[column.codes], None if (lengths == padded.itemsize).all() else lengths[column.codes])

    def text(self, padded: NDArray[np.bytes_], lengths: Ints | None = None) -> str:
        return f"CAST({self._cut(padded, lengths)} AS TEXT)"

    def _number(self, column: Ints) -> str:
        if column[0] < column[-1] and (np.diff(column) == 1).all():
            return f"{self._bound(int(column[0]))} + key"
        if same := [sql for other, sql in self._numbers if np.array_equal(other, column)]:
            return same[0]
        if self._numbers:
            sql = f"CAST({self._cut(_digits(column))} AS INTEGER)"
        else:
            self.given["rows"], sql = orjson.dumps(column.tolist()).decode(), "value"
        self._numbers.append((column, sql))
        return sql

    def _cut(self, padded: NDArray[np.bytes_], lengths: Ints | None = None) -> str:
        length = padded.itemsize if lengths is None else self._number(lengths)
        return f"substr({self._bound(padded.tobytes())}, key * {padded.itemsize} + 1, {length})"

    def _bound(self, value: object) -> str:
        name = f"v{len(self.given)}"
        self.given[name] = value
        return f":{name}"


def _digits(numbers: Ints) -> NDArray[np.bytes_]:
    """Each with its sign, and with zeros in front up to the length of the longest."""
    left = np.abs(numbers).astype(np.uint64)
    width = len(str(left.max())) + 1
    digits = np.empty((len(numbers), width), np.uint8)
    digits[:, 0] = np.where(numbers < 0, ord("-"), ord("+"))
    for place in range(width - 1, 0, -1):
        higher = left // 10
        digits[:, place], left = left - higher * 10 + ord("0"), higher
    return digits.view(f"S{width}").ravel()
