"""Which hedges are tested when, and what each book's standard makes of the verdicts."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
import orjson
from sqlalchemy import Connection

from engine.arrays import Coded, Days, Flags, Floats, Ints
from engine.dates.days import NEVER, to_date
from engine.money import round_half_up
from ledger.accounting import standards
from ledger.accounting.measurement import Measured
from ledger.accounting.spans import as_ended, in_turn, pieces
from ledger.accounting.targets import NOT_VALUED
from ledger.accounting.valuer import Valuer
from ledger.effectiveness.prospective import prospective_tests
from ledger.effectiveness.retrospective import retrospective_tests
from ledger.effectiveness.sides import Running
from ledger.effectiveness.verdicts import FAILED, FIGURES, Reason, Verdicts, no_verdicts
from ledger.portfolio.members import Members
from ledger.store.rows import VerdictColumns

STOP, REBALANCE, WATCH = "stop", "rebalance", "watch"


@dataclass(frozen=True)
class Period:
    """The tests that are due after the close of the day `since`. `on` is each hedge's last day in the period."""

    valuer: Valuer
    since: int
    on: Days
    members: Members

    @staticmethod
    def of(valuer: Valuer, since: int, on: Days) -> "Period":
        members = valuer.hedges.members_in(valuer.book)
        members, _ = as_ended(valuer, members.take(on[members.hedge] != NOT_VALUED), on)
        lived = valuer.hedges.ends(members) > np.maximum(since, valuer.hedges.designated)
        return Period(valuer, since, on, members.take(lived[members.hedge] & (members.since <= on[members.hedge])))

    def running(self, on: Days) -> Running:
        return Running(self.valuer, self.members.take(self.members.since <= on[self.members.hedge]), on)

    def changes(self) -> tuple[Ints, Days]:
        """By hedge and day: its designation, and each change to it or to one of its deals."""
        it = self.members
        own = pieces(self.valuer.deals.stages, it.deal, it.since, np.minimum(it.ends, self.on[it.hedge]))
        own = own.take(~own.first)
        hedge, day = (
            np.concatenate([it.hedge, it.hedge, it.hedge[own.member]]),
            np.concatenate([it.since, it.until, own.begin]),
        )
        due = (day > self.since) & (day <= self.on[hedge])
        hedge, day = np.divmod(np.unique((hedge[due] << 20) + day[due]), 2**20)
        return hedge, day

    def tests_of(self, hedge: Ints, day: Days) -> Iterator[Verdicts]:
        """The prospective ones. `hedge` is sorted, and may repeat."""
        for rows in in_turn(hedge):
            on = np.full(len(self.on), NOT_VALUED)
            on[hedge[rows]] = day[rows]
            yield from prospective_tests(self.running(on))

    def tests_at_the_end(self, measured: Measured, connection: Connection) -> Iterator[Verdicts]:
        running = self.running(self.on)
        return chain(prospective_tests(running), retrospective_tests(running, measured, connection))

    def all_tests(self, measured: Measured, connection: Connection) -> Iterator[Verdicts]:
        hedge, day = self.changes()
        earlier = day < self.on[hedge]
        return chain(self.tests_of(hedge[earlier], day[earlier]), self.tests_at_the_end(measured, connection))

    def judged(self, tests: Iterator[Verdicts], closed: int = 0) -> VerdictColumns:
        """With what follows from each, by hedge and day. `closed` is the close that they are for, if it is known."""
        if not len(self.members.deal):
            return VerdictColumns.of([])
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            found = Verdicts.joined([no_verdicts(), *tests])
            found = found.take(np.lexsort((~found.prospective, found.day, found.hedge)))
            stop, rebalance = self._consequences(found)
            self._restoring_ratios(found, rebalance)
        hedges, count = self.valuer.hedges, len(stop)
        changed = np.isin((found.hedge << 20) + found.day, np.dot([2**20, 1], self.changes()))
        occasion = np.select([found.day == hedges.designated[found.hedge], found.day == closed, changed], [0, 1, 2], 3)
        action = np.select([stop, rebalance, found.reason.equals(Reason.NEAR)], [0, 1, 2], 3)
        return VerdictColumns(
            known=np.full(count, self.valuer.portfolio.set_up.known),
            book=Coded.same(self.valuer.book.name, count),
            closed=Coded.same(_iso(closed), count),
            hedge=Coded(hedges.names, found.hedge),
            date=Coded.of_numbers(found.day).map(_iso),
            occasion=Coded(["designation", "close", "change", "interim"], occasion),
            test=found.test,
            basis=Coded(["retrospective", "prospective"], found.prospective.astype(np.int64)),
            verdict=found.reason.map(lambda it: it.verdict),
            reason=found.reason.map(lambda it: it.words),
            action=Coded([STOP, REBALANCE, WATCH, ""], action),
            stops=Coded.of_numbers(np.maximum(self.since, hedges.designated[found.hedge]) * stop).map(_iso),
            ratio=Coded(_texts(found.ratio), np.arange(count)),
            item_minor=_minor(found.item),
            instrument_minor=_minor(found.instrument),
            figures=_figures(found.figures),
        )

    def _consequences(self, found: Verdicts) -> tuple[Flags, Flags]:
        """Which verdicts stop their hedge, and which ask for it to be rebalanced."""
        book, of_portfolio = self.valuer.book, self.valuer.hedges.policy.ints(lambda it: it.of_portfolio)
        standard = Coded([book.standard, book.portfolio_standard], of_portfolio[found.hedge])
        failed = found.are(FAILED) & found.test.flags(lambda it: not it.startswith("sensitivity "))
        strict = failed & standard.flags(lambda it: it in standards.STOPS_ON_FAILURE)
        failed &= standard.flags(lambda it: it in standards.ASKS_FOR_REBALANCING)
        same_way = found.reason.equals(Reason.SAME_WAY) & found.test.flags(lambda it: it.endswith("sensitivity"))
        # A cumulative offset stays poor long after a rebalancing, so it asks for one only if no test looks forward.
        ahead = np.bincount(found.hedge, found.prospective, len(self.on)) > 0
        runs_on = self.valuer.hedges.ends(self.members)[found.hedge] > found.day
        drifts = found.reason.flags(lambda it: it in (Reason.OUTSIDE, Reason.OTHER_SIZE)) & (found.ratio > 0)
        return strict | (failed & same_way), failed & drifts & runs_on & (found.prospective | ~ahead[found.hedge])

    def _restoring_ratios(self, found: Verdicts, rebalance: Flags) -> None:
        """The hedge ratio is the instruments' notional over the items'."""
        asking = np.flatnonzero(rebalance)
        for rows in (asking[it] for it in in_turn(found.hedge[asking])):
            on = np.full(len(self.on), NOT_VALUED)
            on[found.hedge[rows]] = found.day[rows]
            running = self.running(on)
            hedge_ratio = (running.sizes(is_item=False) / running.sizes(is_item=True))[found.hedge[rows]]
            found.figure("hedge_ratio")[rows] = hedge_ratio
            found.figure("restoring_ratio")[rows] = hedge_ratio * found.scale[rows]


def _iso(day: int) -> str:
    return to_date(day).isoformat() if 0 < day < NEVER else ""


def _texts(values: Floats) -> list[str]:
    """Stored to nine places, and empty for none."""
    return [
        f"{it:.9f}" if it == it else "" for it in np.where(np.isfinite(values), values.round(9) + 0.0, np.nan).tolist()
    ]


def _minor(amounts: Floats) -> Ints:
    whole: Ints = np.clip(np.nan_to_num(round_half_up(amounts)), -(2**62), 2**62).astype(np.int64)
    return whole


def _figures(figures: Floats) -> Coded[str]:
    texts, has_any = [""], np.isfinite(figures).any(axis=1)
    for own in figures[has_any]:
        named = zip(FIGURES, _texts(own), strict=True)
        texts.append(orjson.dumps({name: it.removesuffix(".000000000") for name, it in named if it}).decode())
    return Coded(texts, np.where(has_any, np.cumsum(has_any), 0))
