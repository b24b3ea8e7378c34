"""The part of the portfolio that a piece of work needs: some deals, and all that hedges tie to them."""

from collections.abc import Set
from dataclasses import dataclass, replace
from itertools import chain, filterfalse

import numpy as np

from engine.arrays import Coded, flags, ints
from engine.market.view import MarketView
from ledger.events.deal_changes import DealChanged
from ledger.events.hedges import HedgeChanged
from ledger.portfolio.credit import Credit
from ledger.portfolio.deal_history import build_deals
from ledger.portfolio.deals import Deals
from ledger.portfolio.delivered import Delivered
from ledger.portfolio.hedges import Hedges, build_hedges
from ledger.portfolio.log import EventLog, InForce
from ledger.portfolio.market import PublishedMarket
from ledger.portfolio.netting import Netting
from ledger.portfolio.pools import Pools
from ledger.portfolio.set_up import Book, SetUp
from ledger.portfolio.terms import Treatment, to_text
from ledger.portfolio.testing import stops_of
from ledger.store import queries
from ledger.store.terms import DEALS, HEDGES, DealTerms, HedgeTerms


@dataclass(frozen=True)
class Scope:
    deals: Set[str] = frozenset()
    hedges: Set[str] = frozenset()
    running_on: int | None = None
    """Also every deal that may have a payment on or after this day. Deals that ended earlier cost nothing."""
    counterparties: Set[str] = frozenset()
    """Also their derivatives, if they have a netting set."""


EVERYTHING = Scope(running_on=0)


@dataclass(frozen=True)
class Portfolio:
    set_up: SetUp
    market: PublishedMarket
    deals: Deals
    hedges: Hedges
    credit: Credit
    delivered: Delivered
    pools: Pools
    netting: Netting

    def market_for(self, book: Book) -> MarketView:
        return MarketView(self.market, book.max_age)

    def as_decided_by(self, day: int) -> "Portfolio":
        """Without the endings that the tests of later closes forced."""
        stops = [it for it in self.hedges.stops if it.decided <= day]
        return self if len(stops) == len(self.hedges.stops) else replace(self, hedges=self.hedges.with_stops(stops))


def load_portfolio(log: EventLog, set_up: SetUp, scope: Scope) -> Portfolio:
    bookings, designations = terms_in_scope(log, set_up.known, scope)
    deals = build_deals(log, set_up, bookings, changes_to(log, set_up.known, bookings, scope))
    return assembled(log, set_up, deals, designations, changes_to_hedges(log, set_up.known, designations, scope))


def assembled(
    log: EventLog, set_up: SetUp, deals: Deals, designations: HedgeTerms, changes: list[InForce[HedgeChanged]]
) -> Portfolio:
    stops = stops_of(log.connection, set_up.known, designations.names)
    hedges = build_hedges(set_up, deals, designations, changes, stops)
    delivered = Delivered(log, set_up.known, deals, hedges)
    credit, pools = Credit(log, set_up, deals), Pools(log, set_up.known, deals, hedges, changes)
    return Portfolio(
        set_up, PublishedMarket(log, set_up), deals, hedges, credit, delivered, pools, Netting(log, set_up, deals)
    )


def changes_to_hedges(log: EventLog, known: int, designations: HedgeTerms, scope: Scope) -> list[InForce[HedgeChanged]]:
    names = queries.having(log.connection, known, "hedge_change", [*designations.names, *scope.hedges])
    return log.statements(
        HedgeChanged, [it.sequence for it in queries.in_force(log.connection, known, "hedge_change", names)]
    )


def changes_to(log: EventLog, known: int, bookings: DealTerms, scope: Scope) -> list[InForce[DealChanged]]:
    """Also those to a name in the scope that has no booking."""
    names = queries.having(log.connection, known, "deal_change", [*bookings.names, *scope.deals])
    return log.statements(
        DealChanged, [it.sequence for it in queries.in_force(log.connection, known, "deal_change", names)]
    )


def terms_in_scope(log: EventLog, known: int, scope: Scope) -> tuple[DealTerms, HedgeTerms]:
    """In the order of their recording."""
    connection, deals, hedges, new = log.connection, DEALS.none, HEDGES.none, HEDGES.none
    # A name that is asked for is looked up even if it is running, for an ended deal may have had it first.
    names, seen, found = set(scope.deals), set[str](), queries.named(connection, known, "hedge", scope.hedges)
    if scope.running_on is not None:
        deals, new = DEALS.in_force(connection, known, scope.running_on), HEDGES.in_force(connection, known)
        seen = set(deals.names)
        runs = flags(map(seen.__contains__, new.parts.deal.values))[new.parts.deal.codes]
        new = new.take(np.bincount(new.owner, runs, len(new)) > 0)
        names |= queries.names_in(connection, known, "deal_change", lasting_to=scope.running_on) - seen
        found |= queries.named(connection, known, "hedge", queries.names_in(connection, known, "hedge_change"))
    names |= {deal for it in changes_to_hedges(log, known, HEDGES.none, scope) for deal in it.event.deals}
    models = queries.in_force(connection, known, "model")
    names |= {it.name for it in models if it.terms in seen}
    netted = {it.terms for it in queries.in_force(connection, known, "netting_set")}

    def netted_with(counterparties: Set[str]) -> set[str]:
        """A deal's CVA depends on all of its netting set. Each counterparty is looked up once."""
        parties = netted & {*counterparties, *deals.heads.counterparty.compacted().values} if netted else set()
        netted.difference_update(parties)
        return {it.terms for it in queries.in_force(connection, known, "counterparty", parties)} - seen

    names |= netted_with(scope.counterparties)
    while names or found or len(new):
        names |= {it.terms for it in models if it.name in names}
        names |= {it.name for it in models if it.terms in names}
        deals = deals.followed_by(DEALS.read(connection, _but(queries.named(connection, known, "deal", names), deals)))
        found |= queries.named(connection, known, "hedge", queries.hedges_joined_by(connection, known, names - seen))
        found |= queries.hedges_with(connection, known, names - seen)
        new = new.followed_by(HEDGES.read(connection, _but(_but(found, hedges), new)))
        hedges = hedges.followed_by(new)
        seen |= names
        added = (deal for it in changes_to_hedges(log, known, new, Scope()) for deal in it.event.deals)
        names = set(filterfalse(seen.__contains__, chain(new.parts.deal.tolist(), added, netted_with(set()))))
        found, new = set(), HEDGES.none
    deals = deals.followed_by(_of_models([it for it in models if it.name in seen], deals))
    return deals.in_sequence(), hedges.in_sequence()


def _but(sequences: set[int], read: DealTerms | HedgeTerms) -> set[int]:
    return sequences.difference(read.heads.sequence.tolist()) if sequences else sequences


def _of_models(models: list[queries.Indexed], deals: DealTerms) -> DealTerms:
    """A model of core deposits stands among the deals, with its deposit's entity and currency.

    One whose deal is no demand deposit is left out.
    """
    if not models:
        return DEALS.none
    treatments = deals.heads.treatment.compacted().map(Treatment.from_text)
    rows = np.flatnonzero(treatments.flags(lambda it: it.product == "demand_deposit")).tolist()
    deposits = {deals.names[row]: row for row in rows}
    models = [it for it in models if it.terms in deposits]
    own = deals.take(chosen := ints(deposits[it.terms] for it in models))
    heads = replace(
        own.heads,
        sequence=ints(it.sequence for it in models),
        name=Coded.of(it.name for it in models),
        day=ints(it.day for it in models),
        treatment=treatments[chosen].map(lambda it: to_text(it._replace(product="core_deposits"))),
    )
    return replace(own, heads=heads)
