"""The cache of balances by component. It is kept in pages of many deals, so that a close reads and writes few rows."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from zlib import crc32

import numpy as np
from sqlalchemy import Connection, bindparam, delete, select

from engine.arrays import Coded, Columns, Ints, ints
from ledger.store.bulk import write
from ledger.store.pages import packed, unpacked
from ledger.store.queries import among
from ledger.store.tables import balances

_PAGES = 1024
_OF_BOOK = balances.c.book == bindparam("book")
_READ = select(balances.c.texts, balances.c.content).where(_OF_BOOK)
_DELETE = delete(balances).where(_OF_BOOK, balances.c.page.in_(bindparam("pages", expanding=True)))


@dataclass(frozen=True)
class Balances(Columns):
    """Of one book."""

    deal: Coded[str]
    hedge: Coded[str]
    component: Coded[str]
    currency: Coded[str]
    amount_minor: Ints
    transaction_minor: Ints


def page_of(deals: Iterable[str]) -> Ints:
    return ints(map(crc32, map(str.encode, deals))) % _PAGES


def balances_beside(connection: Connection, book: str, deals: Collection[str]) -> Balances:
    """Of these deals, and of the others on their pages."""
    return read_balances(connection, book, np.flatnonzero(np.bincount(page_of(deals))).tolist())


def read_balances(connection: Connection, book: str, pages: Collection[int]) -> Balances:
    return unpacked(Balances, list(among(connection, _READ, balances.c.page, pages, book=book)))


def add_to_balances(connection: Connection, book: str, new: Sequence[Balances]) -> None:
    added = Balances.joined(new)
    deals = Coded(added.deal.values, np.flatnonzero(np.bincount(added.deal.codes))).tolist()
    page, summed = _summed(Balances.joined([added, balances_beside(connection, book, deals)]))
    sizes = np.bincount(page)
    pages = np.flatnonzero(sizes).tolist()
    connection.execute(_DELETE, {"book": book, "pages": pages})
    rows = [(book, number, *it) for number, it in zip(pages, packed(summed, sizes[pages]), strict=True)]
    write(connection, balances, rows)


def _summed(it: Balances) -> tuple[Ints, Balances]:
    """A row for each key, with its page, in the order of those."""
    holder = it.deal.codes * len(it.hedge.values) + it.hedge.codes
    key = (holder * len(it.component.values) + it.component.codes) * len(it.currency.values) + it.currency.codes
    order = np.argsort(key, kind="stable")
    starts = np.flatnonzero(np.diff(key[order], prepend=-1))
    page = page_of(it.deal.values)[it.deal.codes[order[starts]]]
    by_page = np.argsort(page.astype(np.uint16), kind="stable")
    amounts, transactions = (
        np.add.reduceat(column[order], starts)[by_page] for column in (it.amount_minor, it.transaction_minor)
    )
    return page[by_page], replace(it.take(order[starts][by_page]), amount_minor=amounts, transaction_minor=transactions)
