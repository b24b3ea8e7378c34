"""The cache of balances by component. It is kept in pages of many deals, so that a close reads and writes few rows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from zlib import crc32

import numpy as np
from sqlalchemy import Connection, bindparam, delete, select

from engine.arrays import Coded, Columns, Ints, ints, run_starts
from ledger.store.bulk import write
from ledger.store.pages import packed, unpacked
from ledger.store.queries import among
from ledger.store.tables import balances
from ledger.store.vocabulary import Vocabulary
from ledger.store.writer import Writer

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

    @property
    def texts(self) -> tuple[Coded[str], ...]:
        return self.deal, self.hedge, self.component, self.currency


def page_of(deals: Iterable[str]) -> Ints:
    return ints(map(crc32, map(str.encode, deals))) % _PAGES


class BookBalances:
    """Of one book, during one import. What is added waits until it is saved, or the pages are read."""

    def __init__(self, connection: Connection, book: str, writer: Writer) -> None:
        self._connection, self._book, self._writer = connection, book, writer
        self._added: list[Balances] = []
        self._read: list[Balances] = []
        self._pages: set[int] = set()
        self._begin({}, {})

    def add(self, new: Balances) -> None:
        self._added.append(self.recoded(new))

    def beside(self, deals: Mapping[str, int], hedges: Mapping[str, int]) -> Balances:
        """Of these deals, and of the others on their pages. These are kept, so that saving need not read again.

        Deals and hedges have the given codes, which count up from zero. Other names follow them.
        """
        self.save()
        self._begin(deals, hedges)
        self._fetch(_distinct(self._page_by_deal()))
        return self._read[0]

    def recoded(self, it: Balances) -> Balances:
        """With the codes that `beside` has."""
        deal, hedge, component, currency = map(Vocabulary.recoded, self._texts, it.texts)
        return replace(it, deal=deal, hedge=hedge, component=component, currency=currency)

    def save(self) -> None:
        if not self._added:
            return
        pages = _distinct(self._page_by_deal()[np.concatenate([it.deal.codes for it in self._added])])
        if not self._pages.issuperset(pages):
            self._fetch(pages)
        both = _joined([*self._added, *self._read])
        self._added, self._pages, self._read = [], set(), []

        page = self._page_by_deal()[both.deal.codes]
        changed = np.isin(page, pages)
        page, summed = _summed(both.take(changed), page[changed])
        contents = packed(summed, np.bincount(page)[pages])
        rows = [(self._book, number, *it) for number, it in zip(pages, contents, strict=True)]
        self._writer.do(partial(_replace_pages, self._connection, self._book, pages, rows))

    def _begin(self, deals: Mapping[str, int], hedges: Mapping[str, int]) -> None:
        self._deals = Vocabulary(deals)
        self._texts = self._deals, Vocabulary(hedges), Vocabulary({}), Vocabulary({})
        self._pages, self._read, self._page = set(), [], ints(())

    def _page_by_deal(self) -> Ints:
        self._page = np.append(self._page, page_of(self._deals.values[len(self._page) :]))
        return self._page

    def _fetch(self, pages: list[int]) -> None:
        self._writer.wait()
        found = among(self._connection, _READ, balances.c.page, set(pages) - self._pages, book=self._book)
        self._read.append(self.recoded(unpacked(Balances, list(found))))
        self._pages.update(pages)


def _joined(parts: list[Balances]) -> Balances:
    """They share their vocabularies, so no text is looked at."""
    deal, hedge, component, currency = (
        Coded(own[0].values, np.concatenate([it.codes for it in own]))
        for own in zip(*(it.texts for it in parts), strict=True)
    )
    amounts = np.concatenate([it.amount_minor for it in parts])
    return Balances(deal, hedge, component, currency, amounts, np.concatenate([it.transaction_minor for it in parts]))


def _distinct(pages: Ints) -> list[int]:
    return np.flatnonzero(np.bincount(pages)).tolist()


def _replace_pages(connection: Connection, book: str, pages: list[int], rows: Sequence[Sequence[object]]) -> None:
    connection.execute(_DELETE, {"book": book, "pages": pages})
    write(connection, balances, rows)


def _summed(it: Balances, page: Ints) -> tuple[Ints, Balances]:
    """A row for each key, with its page, in the order of those."""
    holder = it.deal.codes * len(it.hedge.values) + it.hedge.codes
    key = (holder * len(it.component.values) + it.component.codes) * len(it.currency.values) + it.currency.codes
    order = np.argsort(key, kind="stable")
    starts = run_starts(key[order])
    by_page = np.argsort(page[order[starts]].astype(np.uint16), kind="stable")
    amounts, transactions = (
        np.add.reduceat(column[order], starts)[by_page] for column in (it.amount_minor, it.transaction_minor)
    )
    first = order[starts[by_page]]
    return page[first], it.take(first, amount_minor=amounts, transaction_minor=transactions)
