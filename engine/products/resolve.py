"""From legs to their cash flows."""

from dataclasses import replace

import numpy as np

from engine.arrays import BLOCK, Ints, totals
from engine.products.amortisation import amortise
from engine.products.cash_flows import OPENING, PERIOD, CashFlows
from engine.products.legs import Legs
from engine.threads import side_by_side


def resolve(legs: Legs, owners: int) -> CashFlows:
    count = len(legs.deal)
    blocks = [np.arange(start, min(start + BLOCK, count)) for start in range(0, count or 1, BLOCK)]
    resolved = side_by_side(lambda block: _resolve_block(legs, block, owners), blocks)
    if len(blocks) == 1:
        return next(resolved)
    return CashFlows.gathered(resolved, int(legs.schedules.period_counts().sum()) + len(legs.stated.leg) + count)


def _resolve_block(legs: Legs, block: Ints, owners: int) -> CashFlows:
    is_stated = legs.amortisation.equals("stated")[block]
    flows = _scheduled(legs, block[~is_stated], owners)
    if is_stated.any():
        flows = CashFlows.joined([flows, _stated(legs, block, owners)])
        flows = flows.take(np.argsort(flows.leg, kind="stable"))
    return _with_opening_rows(flows)


def _scheduled(legs: Legs, block: Ints, owners: int) -> CashFlows:
    schedules = legs.schedules.take(block)
    periods = schedules.periods()
    leg = block[periods.leg]
    resumes = legs.resumes[leg]
    owed = np.flatnonzero((periods.pay > legs.booked[leg]) & (periods.end > resumes))
    first, start = owed[np.diff(leg[owed], prepend=-1) != 0], periods.start.copy()
    start[first] = np.where(resumes[first] > 0, resumes[first], start[first])

    fractions = schedules.fractions(periods.leg, start, periods.end)
    notional, repaid, paid = amortise(legs, replace(periods, leg=leg), fractions)
    lends = legs.lends[leg]
    return CashFlows(
        *(legs, owners, legs.owner[leg], leg, np.full(len(leg), PERIOD), start, periods.end, periods.pay),
        *(notional, fractions, np.where(lends, repaid, 0.0), np.where(lends, paid, 0.0)),
    ).take(owed)


def _stated(legs: Legs, block: Ints, owners: int) -> CashFlows:
    rows = np.flatnonzero(np.isin(legs.stated.leg, block))
    it = legs.stated.take(rows)
    day = legs.schedules.rolled(it.leg, it.day)
    return CashFlows(
        *(legs, owners, legs.owner[it.leg], it.leg, rows, day, day, day),
        *(it.interest, np.ones(len(rows)), it.principal, it.principal),
    ).take(day > legs.booked[it.leg])


def _with_opening_rows(flows: CashFlows) -> CashFlows:
    legs = flows.legs
    first = np.flatnonzero((np.diff(flows.leg, prepend=-1) != 0) & legs.opens[flows.leg])
    leg = flows.leg[first]
    day = np.maximum(legs.schedules.rolled(leg, legs.schedules.start[leg]), legs.booked[leg])
    par = totals(flows.leg, flows.principal_paid, len(legs.deal))[leg]
    cost = np.where(np.isnan(legs.cost[leg]), par, np.copysign(legs.cost[leg], legs.notional[leg]))
    notional = np.where(flows.source[first] == PERIOD, flows.notional[first], par)

    flows = flows.take(np.insert(np.arange(len(flows.leg)), first, first))
    opening = first + np.arange(len(first))
    flows.start[opening] = flows.end[opening] = flows.pay[opening] = day
    flows.source[opening], flows.fraction[opening] = OPENING, 0.0
    flows.notional[opening], flows.principal[opening], flows.principal_paid[opening] = notional, -notional, -cost
    return flows
