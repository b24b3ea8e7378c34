"""Writing many rows. SQLite gets hundreds in a statement; handing it values is what costs, so few are handed over."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from sqlalchemy import Connection, Table

Columns = Sequence[Sequence[object]]
Writing = Callable[[], object]
"""Rows that have been made ready, so that writing them is all the database's work."""

_ROWS_PER_STATEMENT = 250
"""The time to compile one grows with the square of this."""
_ROWS_WORTH_LIFTING = 1_000
# SQLite then keeps no journal by which to undo the statement alone. A failure undoes the whole transaction anyway.
INSERT = "INSERT OR FAIL INTO"


def write(connection: Connection, table: Table, rows: Sequence[Sequence[object]]) -> None:
    inserting(connection, table, list(zip(*rows, strict=True)))()


@contextmanager
def appending(connection: Connection, table: Table, rows: int) -> Iterator[None]:
    """For rows that are known to lie beyond all others.

    SQLite's trigger against REPLACE doubles the time of each insert, and a plain one can replace nothing. It is lifted
    and put back within the transaction, so no other connection ever sees the table without it.
    """
    name, guard = f"{table.name}_no_replace", None
    if connection.dialect.name == "sqlite" and rows >= _ROWS_WORTH_LIFTING:
        guard = connection.exec_driver_sql("SELECT sql FROM sqlite_master WHERE name = ?", (name,)).scalar()
    if guard:
        connection.exec_driver_sql(f"DROP TRIGGER {name}")
    yield
    if guard:
        connection.exec_driver_sql(guard)


def inserting(connection: Connection, table: Table, columns: Columns, then: str = "") -> Writing:
    """The table's columns, in order. Of one that is the same throughout, one value is sent; of equal ones, one."""
    if not columns or not (count := len(columns[0])):
        return lambda: None
    if connection.dialect.name == "postgresql":
        from ledger.store.postgresql import add_columns, copy_columns

        return (
            partial(add_columns, connection, table, columns, then)
            if then
            else partial(copy_columns, connection, table, columns)
        )
    fixed, selected, varying = [], [], list[Sequence[object]]()
    for column in columns:
        if varying and column[0] == column[-1] and column.count(column[0]) == count:
            fixed.append(column[0])
            selected.append("?")
        elif same := [at for at, it in enumerate(varying, 1) if it[0] == column[0] and it == column]:
            selected.append(f"column{same[0]}")
        else:
            varying.append(column)
            selected.append(f"column{len(varying)}")
    values, one_row = list[object]([None]) * (count * len(varying)), f"({','.join('?' * len(varying))})"
    for position, column in enumerate(varying):
        values[position :: len(varying)] = column
    size, statements = _ROWS_PER_STATEMENT * len(varying), []
    for start in range(0, len(values), size):
        some = values[start : start + size]
        rows = ",".join([one_row] * (len(some) // len(varying)))
        text = f"{INSERT} {table.name} SELECT {','.join(selected)} FROM (VALUES {rows}) AS new WHERE true {then}"
        statements.append((text, fixed + some))
    driver = sqlite_driver(connection)

    def execute() -> None:
        for statement in statements:
            driver.execute(*statement)

    return execute


def sqlite_driver(connection: Connection) -> sqlite3.Connection:
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    return driver


def adding(connection: Connection, cache: Table, columns: Columns) -> Writing:
    """Adds the amounts to those of the row with the same key, if there is one."""
    key = ", ".join(column.name for column in cache.primary_key)
    amounts = (column.name for column in cache.columns if not column.primary_key)
    sums = ", ".join(f"{name} = {cache.name}.{name} + excluded.{name}" for name in amounts)
    return inserting(connection, cache, columns, f"ON CONFLICT ({key}) DO UPDATE SET {sums}")
