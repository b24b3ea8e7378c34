"""The interest of each period: fixed, or an index with its spread, floor and cap."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Coded, Days, Floats, Ints
from engine.market.view import MarketView
from engine.products.cash_flows import PERIOD, CashFlows
from engine.products.legs import PLAIN, floating_legs
from engine.valuation.index_rates import compounded_rates, last_observed_days, observed_rates, term_rates
from engine.valuation.options import price_options


class Interest(NamedTuple):
    """A row for each of `flows`: interest from the period's start `until` a day in it."""

    flows: CashFlows
    until: Days
    fraction: Floats
    rate: Floats
    """With the spread, and the value of any floor or cap."""

    @property
    def amount(self) -> Floats:
        return self.flows.notional * self.rate * self.fraction

    @property
    def total(self) -> Floats:
        return self.flows.total(self.amount)


def period_interest(flows: CashFlows, market: MarketView, on: Days) -> Interest:
    """For whole periods, as known or expected on each owner's day."""
    return Interest(flows, flows.end, flows.fraction, period_rates(flows, flows.end, market, on, time_value=True))


def accrued_interest(flows: CashFlows, market: MarketView, on: Days, extra_days: Ints | int = 0) -> Interest:
    """Earned and not yet paid. It stays whole between a period's end and its payment."""
    running, until, fraction = running_periods(flows, on, extra_days)
    return Interest(running, until, fraction, period_rates(running, until, market, on))


def running_periods(flows: CashFlows, on: Days, extra_days: Ints | int = 0) -> tuple[CashFlows, Days, Floats]:
    """The periods that have begun and are unpaid, the day to which each has accrued, and that year fraction."""
    to = on + extra_days
    begun = np.flatnonzero(flows.start < to[flows.owner])
    running = flows.take(begun[(flows.pay[begun] > on[flows.owner[begun]]) & (flows.source[begun] == PERIOD)])
    until = np.minimum(to[running.owner], running.end)
    return running, until, flows.legs.schedules.fractions(running.leg, running.start, until)


def period_rates(flows: CashFlows, until: Days, market: MarketView, on: Days, time_value: bool = False) -> Floats:
    """An overnight rate is compounded as far as `until`. Without `time_value`, a floor or cap counts at its payoff."""
    legs = flows.legs
    rates = legs.rate[flows.leg]
    floating = np.flatnonzero(~legs.fixed[flows.leg] & (until > flows.start))
    for index, observation, group in floating_legs(legs, flows.leg[floating]):
        rows = floating[group]
        leg, start, end, day = flows.leg[rows], flows.start[rows], flows.end[rows], on[flows.owner[rows]]
        if not index.overnight:
            found = term_rates(index, start, end, market, day, legs.deal[leg])
        elif observation == PLAIN:
            found = compounded_rates(index, start, until[rows], market, day, legs.deal[leg])
        else:
            found = observed_rates(index, observation, (start, until[rows], end), market, day, legs.deal[leg])
        if legs.bounded[leg].any():
            fixing = last_observed_days(index, observation, end) if index.overnight else index.fixing_days(start)
            found = _bounded(flows.take(rows), found, fixing if time_value else day, market, day)
        rates[rows] += found
    return rates


def _bounded(flows: CashFlows, index_rates: Floats, fixing: Days, market: MarketView, on: Days) -> Floats:
    """A floored rate is the index and a put on it; a capped one, the index less a call."""
    legs, leg = flows.legs, flows.leg
    payoff = legs.payoff[leg]
    rates = np.where(payoff == 0, index_rates, 0.0)
    for strikes, direction in ((legs.floor[leg], -1), (legs.cap[leg], 1)):
        rows = np.flatnonzero(~np.isnan(strikes))
        surfaces: Coded[str] = legs.volatility[leg[rows]]
        terms = index_rates[rows], strikes[rows], np.full(len(rows), direction), surfaces, fixing[rows]
        rates[rows] += (
            np.where(payoff[rows] == 0, -direction, 1) * price_options(*terms, market, on[rows], flows.deal[rows]).value
        )
    return rates
