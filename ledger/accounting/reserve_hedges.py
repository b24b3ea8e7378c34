"""Hedges that build up a balance of their own: in a reserve, as a cost of hedging, or on a firm commitment.

Such a hedge is measured at checkpoints: each day on which some of an item or an instrument leaves it, and today or its
end. An item takes its part of the balance along as a parcel, and the cumulative changes go on from what is left.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Columns, Days, Flags, Floats, Ints, ragged, run_starts, totals
from engine.hedging.reserves import lower_of
from engine.money import round_half_up
from ledger.accounting import standards
from ledger.accounting.departures import departure_days, elapsed_shares, staying_and_leaving
from ledger.accounting.elements import Elements, measure_elements
from ledger.accounting.hypotheticals import Hypotheticals, hypotheticals
from ledger.accounting.spans import in_turn, pieces, retranslations
from ledger.accounting.valuer import Valuer
from ledger.portfolio.members import Members
from ledger.portfolio.stages import outstanding


@dataclass(frozen=True)
class Rows(Columns):
    """Members at checkpoints."""

    members: Members
    member: Ints
    point: Ints
    on: Days
    """The checkpoint's day, or the earlier one on which the member left."""


class ReserveHedges:
    """Arrays have a row for each checkpoint, by hedge and day, unless they are said to be by item or instrument.

    Amounts are in the book's currency, gains positive.
    """

    def __init__(self, valuer: Valuer, members: Members, on: Days) -> None:
        """`members` are all that have joined the hedges by each hedge's day `on`."""
        self._valuer, self.on = valuer, on
        self.hedge, self.day = self._checkpoints(members)
        self.last: Flags = np.diff(self.hedge, append=-1) != 0
        self.policy = valuer.hedges.policy[self.hedge]
        self.instruments, every_item = (self._rows(members.take(members.is_item == side)) for side in (False, True))
        live = every_item.on == self.day[every_item.point]
        self.items = replace(every_item.take(live), members=every_item.members.take(live))

        self.elements: Elements = measure_elements(valuer, self.instruments.members, self.instruments.on)
        self.instrument_change = self._sum(self.instruments, self.elements.designated)
        self.defers, self.amortises = self._cost_of_hedging(members)
        cost = self.elements.cost * self.amortises[self.instruments.point]
        self.amortised = round_half_up(cost * self.elements.elapsed)
        """By instrument."""
        self.retranslation = self._offsets(every_item)
        self.generated, self.hypotheticals, self.item_change = self._hypotheticals(members)
        self.leaving, self.kept = self._leaving()
        self._run_through(members)

    def _checkpoints(self, members: Members) -> tuple[Ints, Days]:
        stages, items = self._valuer.deals.stages, members.take(members.is_item)
        last = np.minimum(items.ends, self.on[items.hedge])
        own = pieces(stages, items.deal, items.since, last)
        own = own.take(~own.first & (stages.scale[own.stage] < 1))
        departing, departed = departure_days(self._valuer, members, self.on)
        hedge, day = (
            np.concatenate([items.hedge, items.hedge[own.member], departing]),
            np.concatenate([last, own.begin, departed]),
        )
        hedge, day = np.divmod(np.unique((hedge << 20) + day), 2**20)
        return hedge, day

    def _rows(self, members: Members) -> Rows:
        key = (self.hedge << 20) + self.day
        first = np.searchsorted(key, (members.hedge << 20) + members.since)
        member, position = ragged(np.searchsorted(self.hedge, members.hedge, "right") - first)
        point = first[member] + position
        order = np.argsort(point, kind="stable")
        return Rows(
            members.take(member[order]),
            member[order],
            point[order],
            np.minimum(self.day[point], members.ends[member])[order],
        )

    def _sum(self, rows: Rows, values: Floats) -> Floats:
        return totals(rows.point, values, len(self.day))

    def _cost_of_hedging(self, members: Members) -> tuple[Flags, Flags]:
        """Whether the excluded element goes to its reserve, and whether it is amortised from there with time."""
        standard = self._valuer.book.standard
        defers = self.policy.flags(lambda it: bool(it.excluded)) & (standard not in standards.EXCLUDED_TO_PROFIT)
        if standard in standards.AMORTISES_EXCLUDED:
            defers &= ~self.policy.flags(lambda it: it.marked_to_market)
        return defers, defers & relates_to_a_period(self._valuer, members)[self.hedge]

    def _offsets(self, items: Rows) -> Floats:
        """The reserve offsets the retranslation of a foreign loan whose currency risk is hedged."""
        deals, it = self._valuer.deals, self.instruments
        across = self._sum(it, deals.mixed[it.members.deal].astype(np.float64)) > 0
        hedges_fx = self.policy.flags(lambda it: it.kind == "cash_flow") & (
            across | self.policy.flags(lambda it: it.risk in ("fx", "both"))
        )
        rows = np.flatnonzero(hedges_fx[items.point] & deals.is_debt[items.members.deal])
        return -totals(
            items.point[rows], retranslations(self._valuer, items.members.take(rows), items.on[rows]), len(self.day)
        )

    def _hypotheticals(self, members: Members) -> tuple[Ints, Hypotheticals, Floats]:
        """The items whose hypothetical derivative is generated, those derivatives, and the change in each."""
        deals, items, policy = self._valuer.deals, self.items, self.policy[self.items.point]
        by_derivatives = (
            self._sum(self.instruments, deals.derivative[self.instruments.members.deal].astype(np.float64)) > 0
        )
        self.mirrored: Flags = (
            self.policy.flags(lambda it: it.kind == "net_investment" and it.method != "delivered") & by_derivatives
        )
        measured = policy.flags(lambda it: it.kind != "fair_value") | ~deals.is_debt[items.members.deal]
        rows = np.flatnonzero(
            measured & ~self.mirrored[items.point] & policy.flags(lambda it: it.method != "delivered")
        )
        found = hypotheticals(self._valuer, items.members.take(rows), members.take(~members.is_item), items.on[rows])
        changes = np.zeros(len(items.on))
        changes[rows] = found.change
        return rows, found, changes

    def _leaving(self) -> tuple[Floats, Floats]:
        """By item: the share of it that leaves the hedge on the day, and that which the day's changes leave of it."""
        stages, it = self._valuer.deals.stages, self.items
        before, after = (stages.in_force(it.members.deal, it.on, before_changes=early) for early in (True, False))
        kept = np.where(it.on == it.members.ends, 0.0, stages.kept[after] / stages.kept[before])
        self.volume = it.members.share * outstanding(self._valuer.deals.flows.of(before, after=it.on - 1)) + 1e-9
        return 1 - kept, kept

    def _beside_the_items(self) -> tuple[Floats, Flags]:
        """The cumulative part of the hypothetical change that is not generated item by item, and if it is all of it."""
        valuer, elements, it, policy = self._valuer, self.elements, self.instruments, self.policy
        whole, other = elements.instruments, np.zeros(len(self.day))
        of_debt = self._sum(self.items, valuer.deals.is_debt[self.items.members.deal].astype(np.float64)) > 0
        adjusts_debt = of_debt & policy.flags(lambda it: it.kind == "fair_value")
        rows = np.flatnonzero(policy.flags(lambda it: it.method == "delivered") & ~adjusts_debt)
        asking = self.items.members.deal[np.searchsorted(self.items.point, rows)]
        other[rows] = -valuer.portfolio.delivered.item_changes(
            self.hedge[rows], self.day[rows], valuer.market, asking, valuer.book.currency
        )
        other += np.where(
            policy.flags(lambda it: it.copies_cva), self._sum(it, elements.of_derivatives(whole.cva_change)), 0.0
        )

        by_floating_leg = policy.flags(lambda it: it.method == "variable_cash_flows")
        if by_floating_leg.any():
            found = self.hypotheticals
            now = totals(found.item, found.weight * found.floating_change, len(self.generated))
            gap = self._sum(it, elements.of_derivatives(whole.floating_change())) - totals(
                self.items.point[self.generated], now, len(self.day)
            )
            other = np.where(by_floating_leg, self.instrument_change - round_half_up(gap), other)
        return other, by_floating_leg

    def _mirror_ratios(self) -> Floats:
        """A derivative's twin on the amount of a net investment is worth its own value, scaled to that amount."""
        deals, it = self._valuer.deals, self.instruments
        rows = np.flatnonzero(self.mirrored[it.point] & (it.on == self.day[it.point]))
        own = it.members.take(rows)
        flows = deals.flows.of(deals.stages.in_force(own.deal, it.on[rows], before_changes=True), after=it.on[rows] - 1)
        foreign = flows.total(
            np.where(flows.currency.equals(self._valuer.book.currency) | flows.opening, 0.0, flows.principal)
        )
        hedging = totals(it.point[rows], own.share * foreign, len(self.day))
        sign = np.sign(deals.flows.legs.notional[deals.first_leg[self.items.members.deal]])
        return -self._sum(self.items, sign * self.volume) / np.where(hedging == 0, np.inf, hedging)

    def _departures(self, members: Members) -> tuple[Floats, Floats, Floats]:
        """The change of the instruments that stay, that of those that leave, and the time since the last checkpoint."""
        valuer, it, items = self._valuer, self.instruments, self.items
        concerned = np.isin(self.hedge, departure_days(valuer, members, self.on)[0])
        own, rows = np.flatnonzero(concerned[it.point]), np.flatnonzero(concerned[items.point])
        parts = staying_and_leaving(
            valuer, it.members.take(own), it.member[own], it.on[own], self.elements.designated[own]
        )
        staying, leaving = (round_half_up(totals(it.point[own], part, len(self.day))) for part in parts)
        return (
            staying,
            leaving,
            elapsed_shares(valuer, items.members.take(rows), items.point[rows], np.roll(self.day, 1), self.day),
        )

    def _run_through(self, members: Members) -> None:
        valuer, point, count = self._valuer, self.items.point, len(self.day)
        other, only_other = self._beside_the_items()
        generated = np.where(only_other, 0.0, self._sum(self.items, self.item_change))
        size = np.where(np.abs(generated) == self._sum(self.items, np.abs(self.item_change)), np.abs(generated), 0.0)
        weight = np.where(size[point] > 0, np.abs(self.item_change), self.volume)
        share = self.leaving * weight / self._sum(self.items, weight)[point]
        self.fraction = np.minimum(self._sum(self.items, share), 1.0)
        cost = np.where(self.defers, self._sum(self.instruments, self.elements.excluded - self.amortised), 0.0)

        def steps(cumulative: Floats) -> Floats:
            return cumulative - np.where(np.diff(self.hedge, prepend=-1) == 0, np.roll(cumulative, 1), 0.0)

        mirrored = np.where(self.mirrored, round_half_up(steps(self.instrument_change) * self._mirror_ratios()), 0.0)
        state = np.stack(
            [steps(self.instrument_change), steps(other) + mirrored, steps(self.retranslation), steps(cost)]
        )
        self.instrument_left, self.hypothetical, self.balance, self.set_aside, self.cost_set_aside = np.zeros(
            (5, count)
        )
        fair_value = self.policy.flags(lambda it: it.kind == "fair_value")
        rule = (lambda own, _: own) if valuer.book.standard in standards.RESERVES_THE_WHOLE_CHANGE else lower_of
        staying, leaving, elapsed = self._departures(members)
        departed, self.recycled = np.zeros((2, count)), np.zeros(count)
        """Of instruments that have left. `departed` is their change that has yet to run off, and its effective part."""
        for position, rows in enumerate(in_turn(self.hedge)):
            if position:
                run_off, self.recycled[rows] = round_half_up(departed[:, rows - 1] * elapsed[rows])
                departed[0, rows] = departed[0, rows - 1] - run_off
                state[:, rows] += state[:, rows - 1]
                state[0, rows] -= run_off
            (instrument, beside, offset, excluded), fraction = state[:, rows], self.fraction[rows]
            hypothetical = round_half_up(generated[rows] + beside)
            reserve = np.where(fair_value[rows], hypothetical, rule(instrument, hypothetical))
            out, offset_out, ineffective_out, cost_out = (
                round_half_up(fraction * it) for it in (reserve - offset, offset, instrument - reserve, excluded)
            )
            self.instrument_left[rows], self.hypothetical[rows] = instrument, hypothetical
            self.set_aside[rows], self.cost_set_aside[rows] = out, cost_out
            self.balance[rows] = reserve - offset - out
            state[:, rows] = (
                instrument - out - offset_out - ineffective_out,
                beside * (1 - fraction),
                offset - offset_out,
                excluded - cost_out,
            )
            # What an item has taken along is no longer there to run off.
            left, hedged = state[0, rows], round_half_up(hypothetical * (1 - fraction))
            departed[0, rows] = gone = lower_of(left - staying[rows], departed[0, rows] + leaving[rows])
            departed[1, rows] = rule(left, hedged) - rule(left - gone, hedged)
        self._shares = share / np.where(self.fraction == 0, np.inf, self.fraction)[point]

    def by_item(self, amounts: Floats) -> Floats:
        """What each checkpoint sets aside, shared among the items that leave. The rounding falls on the largest."""
        point = self.items.point
        shared = round_half_up(amounts[point] * self._shares)
        order = np.lexsort((-self._shares, point))
        shared[order[run_starts(point)]] += amounts - self._sum(self.items, shared)
        return shared

    def by_hedge(self, values: Floats) -> Floats:
        """The sum over each hedge's checkpoints, in the order of the last ones."""
        return np.add.reduceat(values, run_starts(self.hedge))

    @property
    def effective(self) -> Floats:
        """By hedge: all that has gone into its balance."""
        return self.by_hedge(self.set_aside + self.recycled) + (self.balance + self.retranslation)[self.last]

    @property
    def hypothetical_change(self) -> Floats:
        """By hedge: cumulative, with that of the items that have left."""
        return round_half_up(self.by_hedge(self.hypothetical * np.where(self.last, 1.0, self.fraction)))


def relates_to_a_period(valuer: Valuer, members: Members) -> Flags:
    """By hedge: whether its cost of hedging does. Unless it says, that of a forecast relates to the transaction."""
    of_forecasts = np.isin(np.arange(len(valuer.hedges.names)), members.hedge[valuer.deals.expected[members.deal] > 0])
    basis, always = (
        valuer.hedges.policy.map(lambda it: it.cost_of_hedging),
        valuer.book.standard in standards.AMORTISES_EXCLUDED,
    )
    return basis.equals("period") | (basis.equals("") & ~of_forecasts) | always
