"""What has been posted, and the difference between that and the targets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import repeat

import numpy as np

from engine.arrays import Coded, Columns, Days, Flags, Ints, flags, ints
from engine.dates.days import to_date, to_day
from ledger.accounting.catalogue import BY_CODE, COMPONENTS
from ledger.accounting.targets import NO_HEDGE, Targets, currency_code
from ledger.posting.valuations import Occasion, Valuation
from ledger.store import queries
from ledger.store.append import Append
from ledger.store.balances import Balances
from ledger.store.pages import from_rows
from ledger.store.rows import MANUAL

IS_PAYMENT = flags(component.basis == "payment" for component in BY_CODE)
_CODES = {name: component.code for name, component in COMPONENTS.items()}
_NEEDS_CURVES = flags(component.basis == "market" for component in BY_CODE)


@dataclass(frozen=True)
class Amounts(Columns):
    deal: Ints
    hedge: Ints
    component: Ints
    currency: Ints
    day: Days
    amount_minor: Ints
    transaction_minor: Ints
    entry: Ints
    """The entry that posted the amount, or zero for a sum. In a difference: the entry that it reverses."""


class Posted:
    """One book's postings for some deals: in detail where a run can change them, and summed before that."""

    def __init__(
        self,
        append: Append,
        book: str,
        deals: Mapping[str, int],
        hedges: list[str],
        closed: int,
        first_day: int,
    ) -> None:
        """The names of cancelled hedges that have postings are added to `hedges`."""
        self._summed_to = max(min(first_day - 1, closed), 0)
        self._deals, self._hedges = deals, {"": NO_HEDGE} | {name: position for position, name in enumerate(hedges)}
        balances = append.balances(book).beside(deals)
        since, payments_since = to_date(first_day).isoformat(), to_date(self._summed_to + 1).isoformat()
        payments, rows = [it.name for it in BY_CODE if it.basis == "payment"], []
        if len(balances.deal):
            rows = queries.entries_since(append.connection, book, deals, since, payments_since, payments)
        days = Coded.of([it[6] for it in rows]).ints(lambda text: to_day(date.fromisoformat(text)))
        self.recent = replace(
            self._amounts(from_rows(Balances, [it[:6] for it in rows])), day=days, entry=ints(it[7] for it in rows)
        )
        undone = replace(
            self.recent,
            day=0 * days + self._summed_to,
            amount_minor=-self.recent.amount_minor,
            transaction_minor=-self.recent.transaction_minor,
            entry=0 * days,
        )
        self._rows = Amounts.joined([self._amounts(balances), undone, self.recent])
        hedges += list(self._hedges)[len(hedges) + 1 :]

    def settle(self, valuation: Valuation, targets: Targets, waiting: Flags) -> tuple[Amounts, Ints]:
        """The differences to post, with the target of each. They count as posted from here on."""
        due = self._rows.day <= valuation.day[self._rows.deal]
        posted, count = self._rows.take(due), int(due.sum())
        unknown = np.isnan(targets.amount_minor)
        wanted = [np.where(unknown, 0, it).astype(np.int64) for it in (targets.amount_minor, targets.transaction_minor)]
        key = targets.deal, targets.hedge, targets.component, targets.currency, targets.day
        rows = Amounts.joined([posted, Amounts(*key, wanted[0], wanted[1], wanted[0] * 0)])
        if not len(rows.deal):
            return rows, wanted[0]

        # Payments are compared day by day, all else as a balance on the valuation day.
        day = np.where(IS_PAYMENT[rows.component], np.maximum(rows.day, self._summed_to), valuation.day[rows.deal])
        order, starts = _sorted_into_keys(rows, day)
        first = order[starts]

        def summed(values: Ints) -> Ints:
            return np.add.reduceat(values[order], starts)

        is_posted = np.arange(len(day)) < count
        that_day = is_posted & (rows.day == day)
        deal, component = rows.deal[first], rows.component[first]
        held = summed(np.append(np.zeros(count, np.int64), unknown)) > 0
        held |= _held(valuation.occasion[deal], waiting[deal], component)
        # A valuation that can no longer be made is withdrawn, unless a close rests on it.
        withdrawn = ~IS_PAYMENT[component] & (valuation.occasion[deal] != Occasion.PRIOR_PERIOD)

        def target_and_difference(amounts: Ints) -> tuple[Ints, Ints]:
            before = summed(amounts * is_posted)
            target = np.where(held, before - withdrawn * summed(amounts * that_day), summed(amounts * ~is_posted))
            return target, target - before

        (target, difference), (foreign, foreign_difference) = map(
            target_and_difference, (rows.amount_minor, rows.transaction_minor)
        )
        last = np.maximum.reduceat((rows.entry * that_day)[order], starts)
        is_last = np.empty(len(day), np.bool_)
        is_last[order] = rows.entry[order] == np.repeat(last, np.diff(starts, append=len(day)))
        reverses = np.where(summed(rows.amount_minor * is_last) == -difference, last, 0)

        key = deal, rows.hedge[first], component, rows.currency[first], day[first]
        standing = Amounts(*key, target, foreign, target * 0).take((target != 0) | (foreign != 0))
        self._rows, moved = (
            Amounts.joined([self._rows.take(~due), standing]),
            (difference != 0) | (foreign_difference != 0),
        )
        return Amounts(*key, difference, foreign_difference, reverses).take(moved), target[moved]

    def _amounts(self, it: Balances) -> Amounts:
        """Those that rules have posted for our deals, as sums."""
        deal = ints(map(self._deals.get, it.deal.values, repeat(-1)))[it.deal.codes]
        own = (deal >= 0) & ~it.component.equals(MANUAL)
        it, hedges, zeros = it.take(own), self._hedges, np.zeros(own.sum(), np.int64)
        hedge, used = np.zeros(len(it.hedge.values), np.int64), np.flatnonzero(np.bincount(it.hedge.codes))
        names = Coded(it.hedge.values, used).tolist()
        # In the order of their names, so that the order of entries does not depend on how the cache came about.
        for name in sorted(set(names).difference(hedges)):
            hedges[name] = len(hedges) - 1
        hedge[used] = ints(map(hedges.__getitem__, names))
        component = it.component.ints(lambda name: -1 if name == MANUAL else _CODES[name])
        key = deal[own], hedge[it.hedge.codes], component, it.currency.ints(currency_code)
        return Amounts(*key, zeros + self._summed_to, it.amount_minor, it.transaction_minor, zeros)


def _sorted_into_keys(rows: Amounts, day: Days) -> tuple[Ints, Ints]:
    """The order that brings equal keys together, and where in it each key starts."""
    subject = (rows.deal << 31) + rows.hedge + 1
    item = (rows.component << 48) + (rows.currency << 24) + day
    order = np.lexsort((item, subject))
    changes = (np.diff(subject[order], prepend=-1) != 0) | (np.diff(item[order], prepend=-1) != 0)
    return order, np.flatnonzero(changes)


def _held(occasion: Ints, waiting: Flags, component: Ints) -> Flags:
    """One side of a hedge is never posted without the other: while any of a group waits, all its values do."""
    all_or_nothing = (occasion == Occasion.REVISIT) | ((occasion == Occasion.MARKET) & waiting)
    held: Flags = (all_or_nothing & ~IS_PAYMENT[component]) | (waiting & _NEEDS_CURVES[component])
    return held
