"""The append, which hashes and keeps the caches, beside bare inserts of the same rows with their hashes made."""

import sqlite3
import time
from contextlib import closing
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks.loan_book import month_events, opening_events
from benchmarks.timing import copied
from ledger import Ledger
from ledger.store.append import Append
from ledger.store.database import Database
from ledger.store.rows import NewEntries

LOANS, RUNS = 20_000, 3


def appended(path: Path, batches: list[NewEntries]) -> float:
    with Database(path).transaction(write=True) as connection:
        began, append = time.perf_counter(), Append(connection)
        for batch in batches:
            append.entries(batch)
        append.seal("", "", 0, "")
        connection.commit()
        return time.perf_counter() - began


def inserted(path: Path, rows: list[tuple[object, ...]], table: str) -> float:
    """Into the ledger's own table without its trigger, or into a `heap` that has no key or index either."""
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "DROP TRIGGER entries_no_replace; CREATE TABLE heap AS SELECT * FROM entries WHERE false"
        )
        began = time.perf_counter()
        database.executemany(f"INSERT INTO {table} VALUES ({','.join('?' * len(rows[0]))})", rows)
        database.commit()
        return time.perf_counter() - began


def main() -> None:
    with TemporaryDirectory() as name:
        opened, work = Path(name, "opened.db"), Path(name, "work.db")
        Ledger(opened).record(opening_events(LOANS))
        with patch.object(Append, "entries", autospec=True, side_effect=Append.entries) as calls:
            first = Ledger(copied(opened, work)).record(month_events()).entries[0]
        with closing(sqlite3.connect(work)) as database:
            rows = database.execute("SELECT * FROM entries WHERE entry >= ?", [first]).fetchall()
        batches = [it.args[1] for it in calls.call_args_list]
        runs = [
            (
                appended(copied(opened, work), batches),
                *(inserted(copied(opened, work), rows, it) for it in ("entries", "heap")),
            )
            for _ in range(RUNS)
        ]
    ours, *bare = (len(rows) / median(it) for it in zip(*runs, strict=True))
    print(f"Posting: {ours:,.0f} entries a second.")
    for words, rate in zip(("the same table", "a table without keys"), bare, strict=True):
        print(f"Bare executemany into {words}: {rate:,.0f}. Posting has {ours / rate:.2f} of that rate.")


if __name__ == "__main__":
    main()
