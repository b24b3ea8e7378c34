"""The tests that look back: whether a hedge has offset."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import orjson
from sqlalchemy import Connection

from engine.arrays import Flags, Floats, Ints, ints, totals
from engine.dates.days import to_date, to_day
from engine.hedging.regression import successive_changes
from engine.money import round_half_up
from ledger.accounting.credit.significance import is_significant, notionals
from ledger.accounting.hedging_instruments import measure_instruments
from ledger.accounting.measurement import Measured
from ledger.accounting.valuer import Valuer
from ledger.effectiveness.critical_terms import critical_terms
from ledger.effectiveness.effects import effect_changes, option_values
from ledger.effectiveness.sides import Running
from ledger.effectiveness.verdicts import INCONCLUSIVE, Reason, Verdicts, first_of, offsets, planned, regressions
from ledger.portfolio.stages import outstanding
from ledger.store import verdicts


def retrospective_tests(running: Running, measured: Measured, connection: Connection) -> Iterator[Verdicts]:
    """Also of the hedges in `running` that have ended."""
    plan, tested = running.valuer.hedges.plan, np.flatnonzero(np.bincount(running.joined.hedge))

    def asks_for(test: str) -> Flags:
        return plan.flags(lambda it: test in it.retrospective)

    if len((own := running.only(asks_for("critical_terms"))).hedges):
        yield critical_terms(own, prospective=False)
    so_far, by_offset = _changes_so_far(running, measured), asks_for("dollar_offset")
    if not running.valuer.book.tests_insignificant_cva:
        yield from _without_insignificant_cva(running, so_far)
    per_period = plan.flags(lambda it: it.per_period)
    if len(hedge := tested[asks_for("regression")[tested]]):
        windows = planned(plan, "observations")[hedge]
        item, instrument = _by_period(running, connection, hedge, so_far, int(windows.max()))
        item[np.arange(item.shape[1], 0, -1) > windows[:, None]] = np.nan
        found = regressions(False, hedge, running.on, plan, item, instrument)
        by_offset[hedge[found.are(INCONCLUSIVE)]] = True
        yield _remembering(found, so_far)

    small = planned(plan, "small_change") * _designated_notionals(running)
    cumulative = tested[by_offset[tested] & ~per_period[tested]]
    yield offsets("dollar_offset", False, cumulative, running.on, plan, (so_far[0], so_far[1]), small)
    if len(hedge := tested[by_offset[tested] & per_period[tested]]):
        changes = np.zeros_like(so_far)
        changes[:, hedge] = [it[:, -1] for it in _by_period(running, connection, hedge, so_far, 1)]
        yield _remembering(
            offsets("dollar_offset", False, hedge, running.on, plan, (changes[0], changes[1]), small), so_far
        )


def _changes_so_far(running: Running, measured: Measured) -> Floats:
    """Two rows, by hedge: the item's and the instrument's, as posted but for the effects that the plan names."""
    valuer, item = running.valuer, measured.item_changes
    members = running.joined.take(valuer.hedges.plan.flags(lambda it: bool(it.effects))[running.joined.hedge])
    if len(members.deal):
        items, it = members.take(members.is_item), members.take(~members.is_item)
        last, items_last = (np.minimum(running.on[side.hedge], side.ends) for side in (it, items))
        before, after = (option_values(valuer, items, day, valuer.market) for day in (items.since, items_last))
        effects = effect_changes(valuer, it, last, valuer.hedges.plan[it.hedge])
        item = round_half_up(item + after - before - effects.sum(axis=0))
    instrument, it = (
        measured.instrument_changes,
        running.joined.take(~running.joined.is_item & running.at_payoff[running.joined.hedge]),
    )
    if len(it.deal):
        at_payoff = Valuer(valuer.portfolio, valuer.book, replace(valuer.market, volatile=False))
        own = measure_instruments(at_payoff, it, np.minimum(running.on[it.hedge], it.ends))
        instrument = np.where(
            running.at_payoff, totals(it.hedge, own.hedged_minor - own.pull_minor, len(item)), instrument
        )
    return np.array([item, instrument])


def _without_insignificant_cva(running: Running, so_far: Floats) -> Iterator[Verdicts]:
    """Takes it out of the changes, and yields the judgement on each hedge that has a CVA: its share of the notional."""
    valuer, deals, count = running.valuer, running.valuer.deals, len(running.on)
    may_have = valuer.portfolio.netting.concerned | deals.product.equals("external")
    it = running.joined.take(np.isin(running.joined.hedge, running.joined.hedge[may_have[running.joined.deal]]))
    it = it.take(deals.derivative[it.deal])
    own = measure_instruments(valuer, it, last := np.minimum(running.on[it.hedge], it.ends))
    now, ends = own.pieces.last, own.at_end
    cva, value, notional = (
        totals(it.hedge, it.share * amounts, count)
        for amounts in (
            ends.cva_minor[now],
            (ends.dirty_minor - ends.cva_minor)[now],
            notionals(valuer, own.pieces.stage[now], last - 1),
        )
    )
    change, significant = totals(it.hedge, own.cva_change, count), is_significant(valuer.book, cva, value, notional)
    hedge = np.flatnonzero((cva != 0) | (change != 0))
    left_out = np.where(significant, 0.0, change)
    so_far[0] += left_out * valuer.hedges.policy.flags(lambda it: it.copies_cva)
    so_far[1] -= left_out
    reason = first_of(len(hedge), (significant[hedge], Reason.CVA_COUNTS), otherwise=Reason.CVA_LEFT_OUT)
    found = Verdicts.of("cva_significance", False, hedge, running.on, reason, np.abs(cva / notional)[hedge])
    found.instrument[:] = change[hedge]
    yield found


def _designated_notionals(running: Running) -> Floats:
    """A pool's is always changing, so that of the instruments that it has had lately stands for it."""
    deals, it, hedges = running.valuer.deals, running.joined, running.valuer.hedges
    lately = ~it.is_item & (it.ends >= np.minimum(running.on, hedges.ends(it))[it.hedge])
    items = it.take(np.where(hedges.policy.flags(lambda it: it.of_portfolio)[it.hedge], lately, it.is_item))
    flows = deals.flows.of(deals.stages.in_force(items.deal, items.since, before_changes=True), after=items.since)
    sizes = running.valuer.to_book(items.share * outstanding(flows), items.since, items.deal)
    return totals(items.hedge, sizes, len(running.on))


def _remembering(found: Verdicts, so_far: Floats) -> Verdicts:
    """The next close will need the changes so far."""
    found.figure("item_to_date")[:], found.figure("instrument_to_date")[:] = so_far[:, found.hedge]
    return found


def _by_period(running: Running, connection: Connection, hedge: Ints, now: Floats, periods: int) -> list[Floats]:
    """The item's and the instrument's changes between the last closes, as those stored them, and since then."""
    valuer, book = running.valuer, running.valuer.book
    days = ints([0, *(it.day for it in book.closes if it.day < running.on[hedge].min())][-periods:])
    rows = {valuer.hedges.names[it]: row for row, it in enumerate(hedge.tolist())}
    series = np.full((2, len(hedge), len(days) + 1), np.nan)
    began = np.searchsorted(days, valuer.hedges.designated[hedge], "right") - 1
    series[:, np.flatnonzero(began >= 0), began[began >= 0]] = 0.0
    series[:, :, -1] = now[:, hedge]

    closes = [to_date(day).isoformat() for day in days]
    for it in verdicts.of_closes(connection, book.name, closes, valuer.portfolio.set_up.known, rows):
        if it.occasion != "review" and "item_to_date" in (figures := orjson.loads(it.figures or "{}")):
            column = np.searchsorted(days, to_day(date.fromisoformat(it.closed)))
            series[:, rows[it.hedge], column] = float(figures["item_to_date"]), float(figures["instrument_to_date"])
    return [successive_changes(it) for it in series]
