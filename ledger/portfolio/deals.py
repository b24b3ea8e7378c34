"""Deals as columns, stages and cash flows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from engine.arrays import Coded, Days, Flags, Floats, Ints, floats, ints
from engine.dates.days import NEVER, to_day
from engine.products.cash_flows import CashFlows
from engine.products.legs import Legs
from engine.products.resolve import resolve
from engine.products.resumption import resumed
from engine.threads import cached_property
from engine.valuation.amortised_cost import settlement_days
from ledger.events.deal_changes import (
    DealChanged,
    DealIncreased,
    DealPrepaid,
    DealRestructured,
    DealTerminated,
    ForecastExpensed,
    ItemRealised,
    OptionDecided,
)
from ledger.events.deals import DealBooked
from ledger.events.fields import to_minor
from ledger.portfolio.legs import build_legs
from ledger.portfolio.log import EventLog, InForce
from ledger.portfolio.set_up import Book, SetUp
from ledger.portfolio.stages import Change, Stages, staged_flows
from ledger.portfolio.terms import DealDetails, Treatment, deal_record, detail_columns
from ledger.store.terms import DEALS, DealTerms, Record

_CHANGES = {
    "deal_increased": Change.INCREASED,
    "forecast_occurred": Change.OCCURRED,
    "forecast_cancelled": Change.PREPAID,
    "net_investment_disposed": Change.PREPAID,
    "deal_prepaid": Change.PREPAID,
    "deal_restructured": Change.RESTRUCTURED,
    "deal_terminated": Change.TERMINATED,
}


@dataclass(frozen=True)
class Deals:
    """A row for each deal. Its position here stands for the deal in every other table.

    Amounts are in minor units of `currency`, that of the first leg. What is not given is NaN.
    """

    names: list[str]
    sequence: Ints
    booked: Days
    treatment: Coded[Treatment]
    counterparty: Coded[str]
    currency: Coded[str]
    started: Flags
    """Before its booking date."""
    cost: Floats
    fees: Floats
    fair_value: Floats
    cewc: Floats
    residual_spread: Floats
    discount_floor: Floats
    expiry: Days
    """Of a European option; else 0."""
    decided: Ints
    """1 if an event says that it was exercised, 0 if that it expired, and -1 if none says either."""
    expensed: Days
    """Two rows: from when and until when the asset that a forecast became affects profit or loss; else NEVER."""
    stages: Stages
    call_day: Days
    """By stage, as written; 0 for none."""
    expected: Days
    """By stage, of a forecast; else 0."""
    term_end: Days
    """By stage, of the interest that a forecast becomes."""
    flows: CashFlows
    """Their owners are stages."""

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    @cached_property
    def stage_ends(self) -> Days:
        """The day of each stage's last payment, or of the change that ends it first."""
        return np.minimum(np.maximum(self.flows.last_payment(), self.stages.since), self.stages.until)

    @cached_property
    def ends(self) -> Days:
        """The day of each deal's last payment or its termination. An option that lapses ends earlier."""
        ends = np.zeros(len(self), np.int64)
        np.maximum.at(ends, self.stages.deal, self.stage_ends)
        return np.where(
            self.treatment.flags(lambda it: it.cash_settled) | (self.decided == 0), np.minimum(ends, self.expiry), ends
        )

    @cached_property
    def settled(self) -> Days:
        """By stage: when its cost is paid; 0 if it has none."""
        return settlement_days(self.flows)

    @cached_property
    def first_leg(self) -> Ints:
        """By stage. A terminated deal's last stage has the one that it was booked with."""
        first = np.searchsorted(self.flows.legs.owner, self.stages.deal)
        rows = self.flows.first_rows()
        first[self.flows.owner[rows]] = self.flows.leg[rows]
        return first

    @cached_property
    def mixed(self) -> Flags:
        """Whether it has flows in several currencies."""
        legs = self.flows.legs
        return np.bincount(legs.deal, legs.currency.codes != self.currency.codes[legs.deal], len(self)) > 0

    @cached_property
    def entity(self) -> Coded[str]:
        return self.treatment.map(lambda it: it.entity)

    @cached_property
    def side(self) -> Coded[str]:
        return self.treatment.map(lambda it: it.side)

    @cached_property
    def measurement(self) -> Coded[str]:
        return self.treatment.map(lambda it: it.measurement)

    @cached_property
    def derivative(self) -> Flags:
        return self.side.equals("derivative")

    @cached_property
    def is_debt(self) -> Flags:
        return self.side.flags(lambda side: side in ("asset", "liability"))

    @cached_property
    def is_pool(self) -> Flags:
        """A demand deposit, a model of its core, or a loan portfolio."""
        return self.side.equals("pool")

    @cached_property
    def product(self) -> Coded[str]:
        return self.treatment.map(lambda it: it.product)

    def recognised(self, book: Book) -> Days:
        """When each deal enters the book. A book that opens later takes on the deals that are running then."""
        day = np.maximum(self.booked, book.opened)
        return np.where(self.entity.equals(book.entity) & ((day < self.ends) | (day == self.booked)), day, NEVER)

    def price_unknown(self, book: Book) -> Flags:
        """Taken on in mid-life, so that no price on the booking date tells the deal's margin."""
        at_opening: Flags = self.booked == book.opened
        return self.treatment.flags(lambda it: it.take_on) | (self.started & at_opening)

    def taken_on(self, book: Book) -> Flags:
        return self.price_unknown(book) | (self.booked < book.opened)


class _Step(NamedTuple):
    generation: int
    deal: int
    change: Change
    sequence: int
    since: int
    terms: int
    amount: float | None
    cash: float | None
    derecognise: int


def in_order(changes: Sequence[InForce[DealChanged]]) -> dict[str, list[InForce[DealChanged]]]:
    by_deal = defaultdict(list)
    for change in sorted(changes, key=lambda it: (it.event.date, _CHANGES.get(it.event.type, 0))):
        by_deal[change.event.deal].append(change)
    return by_deal


def build_deals(log: EventLog, set_up: SetUp, bookings: DealTerms, changes: Sequence[InForce[DealChanged]]) -> Deals:
    """From the cached terms, and from the changes to those deals."""
    count, sequence, names = len(bookings), bookings.heads.sequence, bookings.names
    decided, expensed, steps = np.full(count, -1), np.full((2, count), NEVER), list[_Step]()
    new_terms = list[Record]()
    if changes:
        by_deal = in_order(changes)
        changed = [deal for deal, name in enumerate(names) if name in by_deal]
        for row, booking in zip(changed, log.statements(DealBooked, sequence[changed].tolist()), strict=True):
            own = _steps(row, booking, by_deal[names[row]], decided[row : row + 1], expensed[:, row])
            for step, record in own:
                steps.append(step._replace(terms=count + len(new_terms)) if record else step)
                new_terms += [record] if record else []
        steps.sort()

    # Each restructuring adds its terms to those of the bookings.
    terms = bookings.followed_by(DEALS.of(new_terms)) if new_terms else bookings
    texts = bookings.heads.treatment.compacted()
    treatment, booked = Coded([Treatment.from_text(text) for text in texts.values], texts.codes), terms.heads.day
    details = dict(zip(DealDetails._fields, detail_columns(terms.heads.details, len(DealDetails._fields)), strict=True))
    deal = np.append(np.arange(count), np.zeros(len(terms) - count, np.int64))
    deal[[step.terms for step in steps if step.terms]] = [step.deal for step in steps if step.terms]
    bought = (np.arange(len(terms)) < count) & treatment.flags(lambda it: it.side in ("asset", "liability"))[deal]
    owner = terms.owner
    legs = build_legs(set_up, terms.parts, owner, deal, booked, bought, details["cost"])
    if not isinstance(legs, Legs):
        # Seen from between two corrections, a deal can lack its index or calendar. It is then left out.
        return build_deals(log, set_up, bookings.without(sequence[legs].tolist()), changes)

    stages = _stages(sequence, booked[:count], steps)
    replaces, restructured = np.full(len(terms), -1), stages.is_a(Change.RESTRUCTURED)
    replaces[stages.terms[restructured]] = stages.terms[stages.previous[restructured]]
    started = np.bincount(owner, legs.schedules.start < legs.booked, len(terms)) > 0
    call_day, expected, term_end = (
        np.nan_to_num(details[name]).astype(np.int64)[stages.terms] for name in ("call_day", "expected", "term_end")
    )
    booked_with = {name: column[:count] for name, column in details.items()}
    return Deals(
        names=names,
        sequence=sequence,
        booked=booked[:count],
        treatment=treatment,
        counterparty=bookings.heads.counterparty.compacted(),
        currency=legs.currency[np.searchsorted(owner, np.arange(count))],
        started=started[:count],
        cost=booked_with["cost"],
        fees=np.nan_to_num(booked_with["fees"]),
        fair_value=booked_with["fair_value"],
        cewc=booked_with["cewc"],
        residual_spread=booked_with["residual_spread"],
        discount_floor=booked_with["discount_floor"],
        expiry=np.nan_to_num(booked_with["expiry"]).astype(np.int64),
        decided=decided,
        stages=stages,
        call_day=call_day,
        expected=expected,
        term_end=term_end,
        expensed=expensed,
        flows=staged_flows(resolve(resumed(legs, replaces), len(terms)), stages),
    )


def _steps(
    deal: int,
    booking: InForce[DealBooked],
    changes: list[InForce[DealChanged]],
    decided: Ints,
    expensed: Days,
) -> Iterator[tuple[_Step, Record | None]]:
    """A restructuring comes with its new terms."""
    current, generation = booking.event, 0
    currency = current.legs()[0].currency

    def minor(amount: Decimal | None) -> int | None:
        return None if amount is None else to_minor(amount, currency)

    for sequence, event, _ in changes:
        if isinstance(event, ForecastExpensed):
            expensed[:] = to_day(event.date), to_day(event.until or event.date)
        elif isinstance(event, OptionDecided):
            decided[:] = event.type == "option_exercised"
        if event.type not in _CHANGES:
            continue
        generation += 1
        step = _Step(generation, deal, _CHANGES[event.type], sequence, to_day(event.date), 0, None, None, -1)
        if isinstance(event, DealPrepaid):
            yield step._replace(amount=minor(event.amount), cash=minor(event.proceeds)), None
        elif isinstance(event, ItemRealised):
            yield step._replace(amount=minor(event.amount)), None
        elif isinstance(event, DealIncreased):
            yield step._replace(amount=minor(event.amount), cash=minor(event.cost or event.amount)), None
        elif isinstance(event, DealTerminated):
            yield step._replace(cash=minor(event.proceeds)), None
        elif isinstance(event, DealRestructured):
            current, new = event.changes.applied_to(current), event.changes
            record = deal_record(sequence, current, booking.resolved, step.since)
            stated = (
                new.cash_flows
                or new.notionals
                or new.buy
                or new.sell
                or any(it and it.notional for it in (new.pay, new.receive))
            )
            fees = (minor(event.fees_received) or 0) - (minor(event.fees_paid) or 0)
            step = step._replace(amount=-1 if stated else minor(new.notional), cash=fees)
            yield step._replace(derecognise=-1 if event.derecognise is None else event.derecognise), record


def _stages(sequence: Ints, booked: Days, steps: list[_Step]) -> Stages:
    count = len(booked)
    latest, previous, terms = list(range(count)) if steps else [], [], list(range(count)) if steps else []
    for stage, step in enumerate(steps, count):
        previous.append(latest[step.deal])
        terms.append(step.terms or terms[latest[step.deal]])
        latest[step.deal] = stage
    deals, nothing = np.arange(count), np.full(count, np.nan)
    return Stages(
        deal=np.append(deals, ints(it.deal for it in steps)),
        change=np.append(deals * 0, ints(it.change for it in steps)),
        sequence=np.append(sequence, ints(it.sequence for it in steps)),
        since=np.append(booked, ints(it.since for it in steps)),
        previous=np.append(deals * 0 - 1, ints(previous)),
        generation=np.append(deals * 0, ints(it.generation for it in steps)),
        terms=np.append(deals, ints(terms[count:])),
        amount=np.append(nothing, floats(it.amount for it in steps)),
        cash=np.append(nothing, floats(it.cash for it in steps)),
        derecognise=np.append(deals * 0 - 1, ints(it.derecognise for it in steps)),
        outstanding=np.full(count + len(steps), np.nan),
        scale=np.ones(count + len(steps)),
    )
