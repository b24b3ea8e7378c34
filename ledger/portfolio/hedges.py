"""Hedges as columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat

import numpy as np
import orjson

from engine.arrays import Coded, Days, Floats, Ints, ints, run_starts
from engine.dates.days import NEVER
from engine.threads import cached_property
from ledger.events.hedges import HedgeChanged
from ledger.portfolio.deals import Deals
from ledger.portfolio.hedge_changes import changed_members
from ledger.portfolio.log import Conflict, InForce
from ledger.portfolio.members import Members, completed, shares, until_default, while_fixed
from ledger.portfolio.set_up import Book, SetUp
from ledger.portfolio.terms import Policy, detail_columns
from ledger.portfolio.testing import Plan, Stop
from ledger.store.terms import HedgeTerms


@dataclass(frozen=True)
class Hedges:
    """A row for each hedge."""

    names: list[str]
    sequence: Ints
    designated: Days
    books: Coded[tuple[str, ...]]
    policy: Coded[Policy]
    plan: Coded[Plan]
    benchmark_rate: Floats
    discount_floor: Floats
    opening: Floats
    """Three rows, in whole units: the adjustment, reserve and cost of hedging that each was taken on with."""
    members: Members
    conflicts: list[Conflict]
    """Of the changes that could not be applied."""
    stops: Sequence[Stop]
    _by_book: dict[str, Members] = field(default_factory=dict)

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    def with_stops(self, stops: Sequence[Stop]) -> "Hedges":
        return replace(self, stops=stops, _by_book={})

    def members_in(self, book: Book) -> Members:
        """Each with the day on which it leaves its hedge in that book, or the hedge ends."""
        if book.name not in self._by_book:
            members = self.members.take(self.members.books.flags(lambda books: book.name in books))
            if stops := [it for it in self.stops if it.book == book.name and it.hedge in self.positions]:
                last = np.full(len(self.names), NEVER)
                last[[self.positions[it.hedge] for it in stops]] = [it.day for it in stops]
                members = members.take(members.since <= last[members.hedge])
                until = np.where(members.ends > last[members.hedge], last[members.hedge], members.until)
                members = replace(members, until=until, ends=np.minimum(members.ends, until))
            ends = np.minimum(members.ends, self.ends(members)[members.hedge])
            self._by_book[book.name] = replace(members, ends=ends)
        return self._by_book[book.name]

    def ends(self, members: Members) -> Days:
        """A hedge ends with its last item or its last instrument. Zero for one that has none of these members."""
        last = np.zeros((2, len(self.names)), np.int64)
        np.maximum.at(last, (members.is_item.astype(int), members.hedge), members.ends)
        ends: Days = last.min(axis=0)
        return ends


def books_of_entity(set_up: SetUp, books: Sequence[str], entity: str) -> tuple[str, ...]:
    return tuple(name for name in books if name in set_up.books and set_up.books[name].entity == entity)


def build_hedges(
    set_up: SetUp,
    deals: Deals,
    terms: HedgeTerms,
    changes: Sequence[InForce[HedgeChanged]],
    stops: Sequence[Stop],
) -> Hedges:
    """From the cached terms, and from the changes to those hedges."""
    hedges, listed, hedge = terms.heads, terms.parts, terms.owner
    deal = ints(map(deals.positions.get, listed.deal.values, repeat(-1)))[listed.deal.codes]
    if (deal < 0).any():
        # Seen from between two cancellations, a hedge can lack a deal. It is then left out.
        return build_hedges(set_up, deals, terms.without(hedges.sequence[hedge[deal < 0]].tolist()), changes, stops)

    names, sequence, designated, texts = terms.names, hedges.sequence, hedges.day, hedges.policy.compacted()
    entity, named = deals.entity[deal[run_starts(hedge)]], hedges.books.compacted()
    pairs = Coded.of_numbers(named.codes * len(entity.values) + entity.codes).compacted()
    books = pairs.map(lambda it: divmod(it, len(entity.values))).map(
        lambda it: books_of_entity(set_up, orjson.loads(named.values[it[0]]), entity.values[it[1]])
    )
    given = np.nan_to_num(listed.share, nan=1.0)
    members = Members(
        hedge=hedge,
        deal=deal,
        is_item=listed.is_item,
        share=shares(deals, deal, designated[hedge], given, listed.amount),
        margin=listed.margin,
        books=books[hedge],
        sequence=sequence[hedge],
        since=designated[hedge],
        until=np.full(len(deal), NEVER),
        term_end=listed.term_end,
        unrecoverable=np.zeros(len(deal), np.bool_),
        ends=np.zeros(len(deal), np.int64),
    )
    policy = Coded([Policy.from_text(text) for text in texts.values], texts.codes)
    fixed = policy.flags(lambda it: it.values_interest)
    members = until_default(set_up, deals, while_fixed(deals, completed(deals, members), fixed))
    members, conflicts = changed_members(deals, names, members, changes, stops)
    members = until_default(set_up, deals, while_fixed(deals, members, fixed))
    benchmark_rate, floor, *opening = detail_columns(hedges.details, 5)
    numbers = benchmark_rate, np.nan_to_num(floor, nan=-np.inf), np.nan_to_num(opening)
    plan = hedges.plan.compacted().map(Plan.from_text)
    return Hedges(names, sequence, designated, books, policy, plan, *numbers, members, conflicts, stops)
