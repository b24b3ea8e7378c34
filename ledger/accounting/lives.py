"""What each stage of a loan, bond or deposit starts from: its carrying amount and its residual spread.

Each follows from the stage before, so they are worked out by generation, and only for the stages that are asked for.
Amounts are dirty, unrounded, and in the deal's own currency.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Days, Flags, Floats, Ints, groups
from engine.market.view import MarketView
from engine.money import round_half_up
from engine.products.cash_flows import PERIOD
from engine.threads import cached_property
from engine.valuation.amortised_cost import (
    AmortisedCost,
    amortised_cost,
    booking_prices,
    estimated_flows,
)
from engine.valuation.discounting import Discounted
from engine.valuation.fair_value import DebtRates, DebtTerms, DebtValues, debt_rates
from engine.valuation.interest import accrued_interest
from ledger.accounting.standards import MODIFIES_WITHOUT_GAIN
from ledger.portfolio.portfolio import Portfolio
from ledger.portfolio.set_up import Book
from ledger.portfolio.stages import Change

SUBSTANTIAL = 0.1


@dataclass(frozen=True)
class Restructuring:
    """The old flows and the new, both at the old effective rate (IFRS 9 B3.3.6)."""

    old: AmortisedCost
    new: Discounted
    fees: Floats
    derecognised: Flags

    @property
    def difference(self) -> Floats:
        return np.abs(self.new.value + self.fees - self.old.value) / np.abs(self.old.value)


class Lives:
    def __init__(self, portfolio: Portfolio, book: Book, market: MarketView) -> None:
        self._portfolio, self._book, self._market = portfolio, book, market
        self._deals, self._stages = portfolio.deals, portfolio.deals.stages
        count = len(self._stages.deal)
        self._opened, self._prices = np.zeros(count, np.bool_), np.full(count, np.nan)
        self._derecognised = np.zeros(count, np.bool_)
        self._sign = np.where(self._deals.side.equals("liability"), -1.0, 1.0)

    def at_par(self, stage: Ints) -> Flags:
        """Carried at principal and accrued interest, with no need for an effective rate."""
        deals, deal = self._deals, self._stages.deal[stage]
        legs = deals.flows.legs
        at_par: Flags = self._kept_at_par[stage] & (deals.fees[deal] == 0) & ~self._valued_at_booking[deal]
        at_par &= ~legs.amortisation.equals("stated")[deals.first_leg[deal]]
        priced = np.flatnonzero(at_par & ~np.isnan(deals.cost[deal]))
        flows = deals.flows.of(deal[priced])
        at_par[priced] = flows.total(flows.principal_paid) == 0
        return at_par

    def begins(self, stage: Ints) -> Days:
        """The day from which it is carried: for a new deal, the one on which it is paid for."""
        return np.maximum(self._stages.since[stage], self._deals.settled[stage])

    def amortised_cost(self, stage: Ints, on: Days, after_reset: Flags | bool = False) -> AmortisedCost:
        begin, flows = self.begins(stage), self._deals.flows.of(stage)
        return amortised_cost(flows, self._market, begin, self.prices(stage), np.maximum(on, begin), after_reset)

    def day1_differences(self, deal: Ints) -> Floats:
        """By which the first carrying amount exceeds the cost."""
        deals, differences = self._deals, np.zeros(len(deal))
        rows = np.flatnonzero(self._valued_at_booking[deal])
        own, flows = deal[rows], deals.flows.of(deal[rows])
        cost = flows.total(np.where(flows.opening, -flows.principal_paid, 0.0))
        differences[rows] = self._sign[own] * deals.fair_value[own] - cost
        modelled = rows[np.isnan(deals.fair_value[own])]
        differences[modelled] = self.gaps_to_fair_value(deal[modelled])
        return differences

    def gaps_to_fair_value(self, deal: Ints) -> Floats:
        """The fair value on the booking date, less the price."""
        booked = self._deals.booked[deal]
        prices = booking_prices(self._deals.flows.of(deal), self._market, booked)
        return round_half_up(self.fair_values(deal, booked).value) - prices

    def cash(self, stage: Ints) -> Floats:
        """What is received with the change that begins each stage. Accrued interest follows its principal."""
        stages, cash = self._stages, self._stages.cash[stage]
        increased = stages.is_a(Change.INCREASED)[stage]
        rows = np.flatnonzero(increased | np.isnan(cash))
        own = stage[rows]
        accrued = accrued_interest(self._deals.flows.of(stages.previous[own]), self._market, stages.since[own]).total
        principal = self._sign[stages.deal[own]] * np.where(increased[rows], -cash[rows], stages.amount[own])
        cash[rows] = principal + round_half_up((1 - stages.scale[own]) * accrued)
        return cash

    def derecognised(self, stage: Ints) -> Flags:
        """Whether the stage is a new deal in the book's eyes."""
        self.prices(stage[self._stages.is_a(Change.RESTRUCTURED)[stage]])
        return self._derecognised[stage]

    def prices(self, stage: Ints) -> Floats:
        """The remaining flows at the effective rate, when each stage begins."""
        wanted, ancestors = np.zeros(len(self._opened), np.bool_), stage
        while len(ancestors := ancestors[~self._opened[ancestors] & ~wanted[ancestors]]):
            wanted[ancestors] = True
            ancestors = self._stages.previous[ancestors[self._stages.generation[ancestors] > 0]]
        rows = np.flatnonzero(wanted)
        for generation, group in groups(self._stages.generation[rows]):
            self._prices[rows[group]] = self._after_change(rows[group]) if generation else self._at_booking(rows[group])
            self._opened[rows[group]] = True
        return self._prices[stage]

    def restructurings(self, stage: Ints) -> Restructuring:
        stages, deals = self._stages, self._deals
        day, deal, fees = stages.since[stage], stages.deal[stage], stages.cash[stage]
        old = self.amortised_cost(stages.previous[stage], day, after_reset=True)
        expected, _ = estimated_flows(deals.flows.of(stage), self._market, day, day)
        test = Restructuring(
            old, expected.at_yield(old.effective_yield, expected.times()), fees, np.zeros(len(day), np.bool_)
        )
        tested = deals.side.equals("liability")[deal] | self._book.derecognises_assets
        decided = stages.derecognise[stage]
        test.derecognised[:] = np.where(decided < 0, tested & (test.difference >= SUBSTANTIAL - 1e-12), decided)
        test.derecognised[deals.measurement.equals("fvtpl")[deal]] = False
        return test

    def fair_values(self, stage: Ints, on: Days, market: MarketView | None = None) -> DebtValues:
        """`market` may be another than the true one, from which the residual spread still comes."""
        return self._rates(stage, market or self._market, on).values(self.residual_spreads(stage))

    def residual_spreads(self, stage: Ints) -> Floats:
        """Delivered, or solved on the latest market data of its day, however old. A deal taken on has none."""
        deals, stages = self._deals, self._stages
        source = self._spread_source[stage]
        deal, booking = stages.deal[source], stages.generation[source] == 0
        spreads = np.where(booking, deals.residual_spread[deal], np.nan)
        spreads[np.isnan(spreads) & booking & deals.price_unknown(self._book)[deal]] = 0.0
        rows = np.flatnonzero(np.isnan(spreads))
        if len(rows):
            source, day = source[rows], stages.since[source[rows]]
            spreads[rows] = self._rates(source, self._market.of_any_age(), day).spreads_for(self._market_prices(source))
        return spreads

    def call_days(self, stage: Ints) -> Days:
        """The end of the period that rolls to the same day as the call's date, which may be written rolled or not.

        A stage that begins after the call has no such period, and so no call: 0.
        """
        deals, legs = self._deals, self._deals.flows.legs
        call, nearest = deals.call_day[stage], np.full(len(stage), 2**40)
        whole = deals.flows.of(stage[call > 0])
        periods = whole.take(whole.source == PERIOD)
        owner = np.flatnonzero(call > 0)[periods.owner]
        called = legs.schedules.rolled(periods.leg, periods.end) == legs.schedules.rolled(periods.leg, call[owner])
        np.minimum.at(nearest, owner[called], ((np.abs(periods.end - call[owner]) << 20) + periods.end)[called])
        return np.asarray(nearest % 2**20)

    def _market_prices(self, stage: Ints) -> Floats:
        stages, prices = self._stages, np.empty(len(stage))
        booked, increased, restructured = (
            np.flatnonzero(stages.is_a(it)[stage]) for it in (Change.BOOKED, Change.INCREASED, Change.RESTRUCTURED)
        )
        deal, scale = stage[booked], stages.scale[stage[increased]]
        paid = booking_prices(self._deals.flows.of(deal), self._market, self._deals.booked[deal])
        prices[booked] = paid + self.day1_differences(deal)
        prices[increased] = -self.cash(stage[increased]) * scale / (scale - 1)
        prices[restructured] = self.prices(stage[restructured])
        return prices

    def _at_booking(self, deal: Ints) -> Floats:
        paid = booking_prices(self._deals.flows.of(deal), self._market, self.begins(deal))
        return paid - self._deals.fees[deal] + self.day1_differences(deal)

    def _after_change(self, stage: Ints) -> Floats:
        stages, prices = self._stages, np.zeros(len(stage))
        rows = np.flatnonzero(stages.is_a(Change.PREPAID)[stage])
        own = stage[rows]
        prices[rows] = stages.scale[own] * self.amortised_cost(stages.previous[own], stages.since[own]).value
        rows = np.flatnonzero(stages.is_a(Change.INCREASED)[stage])
        prices[rows] = self._carried_before(stage[rows]) - self.cash(stage[rows])

        if len(rows := np.flatnonzero(stages.is_a(Change.RESTRUCTURED)[stage])):
            own, test = stage[rows], self.restructurings(stage[rows])
            no_gain = self._deals.measurement.equals("fvtpl")[stages.deal[own]] | (
                self._book.standard in MODIFIES_WITHOUT_GAIN
            )
            prices[rows] = (
                np.where(no_gain, self._carried_before(own), test.new.value) - test.fees + 0 * test.difference
            )
            self._derecognised[own], anew = test.derecognised, own[test.derecognised]
            prices[rows[test.derecognised]] = self.values_when_new(anew).value
        return prices

    def values_when_new(self, stage: Ints) -> DebtValues:
        """The fair value of restructured flows, at the residual spread that the old ones had."""
        rates = self._rates(stage, self._market, self._stages.since[stage])
        return rates.values(self.residual_spreads(self._stages.previous[stage]))

    def _carried_before(self, stage: Ints) -> Floats:
        previous, day = self._stages.previous[stage], self._stages.since[stage]
        flows = self._deals.flows.of(previous, after=day)
        carried = flows.total(flows.principal_paid) + round_half_up(accrued_interest(flows, self._market, day).total)
        rows = np.flatnonzero(~self.at_par(previous))
        carried[rows] = self.amortised_cost(previous[rows], day[rows]).value
        return carried

    def _rates(self, stage: Ints, market: MarketView, on: Days) -> DebtRates:
        deals, credit, deal = self._deals, self._portfolio.credit, self._stages.deal[stage]
        legs, leg, treatment, flows = (
            deals.flows.legs,
            deals.first_leg[stage],
            deals.treatment[deal],
            deals.flows.of(stage, after=on),
        )
        rated = market.as_of("credit_curve", on, deal)
        own = credit.curves(np.full(len(deal), credit.parties.index(self._book.own_name)), rated)
        other, named = credit.curves(deals.counterparty.codes[deal], rated), treatment.map(lambda it: it.credit_curve)
        asset, unnamed = deals.side.equals("asset")[deal], named.equals("")

        terms = DebtTerms(
            *(deals.currency[deal], legs.discount_curve[leg], treatment.map(lambda it: it.outflow_curve)),
            *(other.where(unnamed | ~asset, named), own.where(unnamed | asset, named)),
            *credit.cover(deal, market.as_of("collateral", on, deal)),
            *(np.nan_to_num(deals.discount_floor[deal], nan=-np.inf), treatment.map(lambda it: it.prepayment_curve)),
            *(self.call_days(stage), legs.volatility[leg]),
        )
        return debt_rates(flows, terms, market, on)

    @cached_property
    def _valued_at_booking(self) -> Flags:
        """An fvoci asset's day-1 difference must not land in OCI, so it is measured even if no value is given."""
        deals = self._deals
        modelled = (
            deals.measurement.equals("fvoci") & ~np.isnan(deals.residual_spread) & ~deals.price_unknown(self._book)
        )
        valued: Flags = modelled | ~np.isnan(deals.fair_value)
        return valued

    @cached_property
    def _kept_at_par(self) -> Flags:
        stages = self._stages
        leaves = stages.is_a(Change.RESTRUCTURED) | (stages.is_a(Change.INCREASED) & (stages.cash != stages.amount))
        return stages.compounded(np.where(leaves, 0.0, 1.0)) > 0

    @cached_property
    def _spread_source(self) -> Ints:
        """The stage at which each one's spread was last solved.

        A deal carried at fair value keeps its spread through a restructuring: solving it again would wipe out the
        gains and losses that the market has caused.
        """
        stages, source = self._stages, np.arange(len(self._stages.deal))
        at_cost = self._deals.measurement.equals("amortised_cost")[stages.deal]
        solved = stages.is_a(Change.INCREASED) | (stages.is_a(Change.RESTRUCTURED) & at_cost)
        for generation, rows in groups(stages.generation):
            if generation:
                source[rows] = np.where(solved[rows], source[rows], source[stages.previous[rows]])
        return source
