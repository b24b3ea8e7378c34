"""The one place that writes history."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, Table

from engine.arrays import Coded
from ledger.progress import tracked
from ledger.store import tables
from ledger.store.balances import Balances, BookBalances
from ledger.store.bulk import adding, appending, write
from ledger.store.chain import link, links
from ledger.store.columnar import Column, as_list, inserting_hashed, sliced
from ledger.store.queries import head
from ledger.store.rows import EventRow, Head, NewEntries, SubjectRow, VerdictColumns, VerdictRow
from ledger.store.terms import DEALS, HEDGES, DealTerms, HedgeTerms
from ledger.store.writer import Writer

_ROWS_AT_ONCE = 5_000


class Index(NamedTuple):
    """What the caches hold about some events."""

    subjects: list[SubjectRow]
    deals: DealTerms
    hedges: HedgeTerms

    def add(self, connection: Connection) -> None:
        write(connection, tables.subjects, self.subjects)
        DEALS.add(connection, self.deals)
        HEDGES.add(connection, self.hedges)


class Append:
    """One import: its events, its entries and verdicts, then the seal. The caller's transaction makes it atomic."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.before = head(connection)
        self.number = self.before.number + 1
        self.last_event, self.last_entry, self._hash = self.before.last_event, self.before.last_entry, self.before.hash
        self.last_verdict, self._verdicts_hash = self.before.last_verdict, self.before.verdicts_hash
        self._writer, self._balances = Writer(), dict[str, BookBalances]()

    @contextmanager
    def in_bulk(self, rows: int) -> Iterator[None]:
        """For about so many entries and verdicts. If they are many, a second thread writes them and the balances.

        In here, nothing but this object may use the connection.
        """
        if rows <= _ROWS_AT_ONCE or self._writer.is_behind:
            yield
            return
        with (
            appending(self.connection, tables.entries, rows),
            appending(self.connection, tables.verdicts, rows),
            self._writer.behind(),
        ):
            yield

    def events(self, rows: Sequence[EventRow], index: Index) -> None:
        if self.last_entry != self.before.last_entry:
            raise ValueError("An import's events come before its entries")
        hashed = []
        for row in rows:
            self.last_event += 1
            if (row.sequence, row.import_number) != (self.last_event, self.number):
                raise ValueError(f"Event {row.sequence} is out of sequence")
            self._hash = link(self._hash, "events", tuple(row))
            hashed.append((*row, self._hash))
        with appending(self.connection, tables.events, len(hashed)):
            write(self.connection, tables.events, hashed)
        index.add(self.connection)

    def entries(self, new: NewEntries) -> None:
        if not len(new.part):
            return
        starts = np.flatnonzero(new.part == 1)
        single_lines = np.where(new.contra_account.flags(bool), 0, new.amount_minor)
        if new.part[0] != 1 or np.add.reduceat(single_lines, starts).any():
            raise ValueError("An entry does not balance")
        numbers = self.last_entry + np.cumsum(new.part == 1)
        texts = (new.date, new.effective, new.deal, new.hedge, new.component, new.risk, new.account, new.contra_account)
        columns: list[Column] = [
            *(numbers, new.part, self.number, new.book, *texts, new.amount_minor, new.currency, new.transaction_minor),
            *(new.target_minor, new.event, new.known, new.correction, new.reverses, new.approved_by),
        ]
        self._hash = self._chained(tables.entries, self._hash, columns, len(numbers))
        self.last_entry += len(starts)
        self._writer.do(adding(self.connection, tables.turnover, list(zip(*_turnover(new), strict=True))))
        key = new.deal, new.hedge, new.component, new.currency
        self.balances(new.book).add(Balances(*key, new.amount_minor, new.transaction_minor))

    def verdicts(self, new: VerdictColumns) -> None:
        numbers = self.last_verdict + 1 + np.arange(len(new))
        columns: list[Column] = [numbers, self.number, *(getattr(new, name) for name in VerdictRow._fields)]
        self._verdicts_hash = self._chained(tables.verdicts, self._verdicts_hash, columns, len(new))
        self.last_verdict += len(new)

    def balances(self, book: str) -> BookBalances:
        """With all that has been appended."""
        if book not in self._balances:
            self._balances[book] = BookBalances(self.connection, book, self._writer)
        return self._balances[book]

    def seal(self, recorded: str, entered_by: str, rules_version: int, files: str) -> Head:
        for balances in self._balances.values():
            balances.save()
        ends = self.last_event, self.last_entry, self.last_verdict, self._verdicts_hash
        fields = (self.number, recorded, entered_by, rules_version, files, *ends)
        sealed = Head(*fields, link(self._hash, "imports", fields))
        write(self.connection, tables.imports, [sealed])
        return sealed

    def _chained(self, table: Table, latest: str, columns: Sequence[Column], count: int) -> str:
        """Writes the rows, each with its hash, and gives the last of those."""
        with self.in_bulk(count):
            for first in tracked(range(0, count, _ROWS_AT_ONCE), f"Storing {table.name}"):
                size = min(_ROWS_AT_ONCE, count - first)
                own = [sliced(it, slice(first, first + size)) for it in columns]
                hashes = links(latest, table.name, zip(*(as_list(it, size) for it in own), strict=True))
                latest = hashes[-1]
                self._writer.do(inserting_hashed(self.connection, table, own, hashes))
        return latest


def _turnover(new: NewEntries) -> list[tuple[str, str, str, int, int]]:
    """Summed in halves of 32 bits, so that no sum can overflow unnoticed."""
    sums = defaultdict[tuple[str, str], list[int]](lambda: [0, 0])
    for accounts, amounts in ((new.account, new.amount_minor), (new.contra_account, -new.amount_minor)):
        keys = Coded.of_numbers((new.date.codes * len(accounts.values) + accounts.codes) * 2 + (amounts < 0))
        high, low = np.zeros((2, len(keys.values)), np.int64)
        np.add.at(high, keys.codes, np.abs(amounts) >> 32)
        np.add.at(low, keys.codes, np.abs(amounts) & 2**32 - 1)
        for key, upper, lower in zip(keys.values, high.tolist(), low.tolist(), strict=True):
            date, account = divmod(key // 2, len(accounts.values))
            sums[new.date.values[date], accounts.values[account]][key % 2] += (upper << 32) + lower
    return [(new.book, date, account, debit, credit) for (date, account), (debit, credit) in sums.items() if account]
