"""What must hold for any history: seeded random books, with late events and corrections."""

import math
import random
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from tests.bank import (
    Bank,
    book,
    cancellation,
    close,
    correction,
    credit_curve,
    curve,
    daily_fixings,
    event,
    fixing,
    fx,
    prepaid,
    rated,
    restructured,
    terminated,
    volatility,
)
from tests.depth import DEPTH

START, LAST_CLOSE = date(2021, 12, 31), date(2023, 9, 30)
histories = settings(
    max_examples=4 * DEPTH,
    deadline=None,
    derandomize=True,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)


@dataclass
class History:
    periods: list[list[dict]] = field(repr=False)
    """What arrives before each close. The last event of each is that close."""
    clean: list[dict] = field(repr=False)
    """The same facts, had nothing come late or wrong."""

    @property
    def closes(self):
        return [period[-1]["date"] for period in self.periods]


def day(number):
    return START + timedelta(number)


def curves(on, level):
    points = {
        tenor: round(level + slope * math.sin(on.toordinal()), 6) for tenor, slope in (("3M", 0.002), ("3Y", 0.01))
    }
    published = [curve(on, None, name, points=points, day_count="ACT/365F") for name in ("ESTR", "EURIBOR-3M", "SOFR")]
    return [
        *published,
        fx(on, round(1.1 + 3 * level, 4)),
        credit_curve(on, round(0.01 + level / 3, 5)),
        volatility(on, "80bp"),
    ]


@st.composite
def deal_terms(draw, booked):
    return {
        "currency": "EUR",
        "notional": str(Decimal(draw(st.integers(100_000, 10**10))) / 100),
        "start": str(day(booked + draw(st.sampled_from([0, 0, 2, 20, -50])))),
        "end": str(day(booked + draw(st.integers(60, 400)))),
        "frequency": draw(st.sampled_from(["1M", "3M", "6M"])),
        "day_count": draw(st.sampled_from(["ACT/360", "30/360", "30E/360 ISDA", "ACT/ACT ICMA"])),
        "calendar": "TARGET",
        "roll": draw(st.sampled_from(["following", "modified_following"])),
        "stub": draw(st.sampled_from(["short_front", "long_back"])),
        "amortisation": draw(st.sampled_from(["none", "linear"])),
        "payment_lag": draw(st.sampled_from([0, 0, 2])),
    }


@st.composite
def business(draw, number):
    """A loan, a swap and perhaps their hedge."""
    booked = draw(st.sampled_from([0, 0, *range(1, 120, 7)]))
    terms, rate = draw(deal_terms(booked)), f"{draw(st.integers(-50, 800))}bp"
    side, price = draw(st.sampled_from(["asset", "liability"])), draw(st.sampled_from([None, None, "0.99"]))
    cost = price and str(round(Decimal(terms["notional"]) * Decimal(price), 2))
    cost = None if terms["start"] < str(day(booked)) else cost
    loan = {"deal": f"LOAN-{number}", "product": "loan", "side": side, "rate": rate, "cost": cost, **terms}
    loan |= draw(
        st.sampled_from(
            [{}, {"currency": "USD"}, {"fees_paid": "12.34"}, {"amortisation": "annuity", "annuity_rate": "3%"}]
        )
    )
    measurement = draw(
        st.sampled_from(["amortised_cost", "amortised_cost", "fvtpl", "fvoci" if side == "asset" else "fvtpl"])
    )
    loan |= {"measurement": measurement, "counterparty": "BORROWER"}
    legs = {"pay": {"rate": "2%"}, "receive": {"index": draw(st.sampled_from(["ESTR", "EURIBOR-3M"]))}}
    swap = {"deal": f"SWAP-{number}", "product": "swap", **legs, **draw(st.one_of(st.just(terms), deal_terms(booked)))}
    events = [event("deal_booked", day(booked), id=deal["deal"], **deal) for deal in (loan, swap)]
    method = draw(
        st.sampled_from(["benchmark_coupon", "fixed_margin", "contractual_cash_flows", "full_fair_value", None])
    )
    if measurement == "fvtpl" or not method:
        events[0] |= draw(
            st.sampled_from([{}, {"rate": None, "index": "SOFR", "currency": "USD", "index_floor": "1.6%"}])
        )
    else:
        hedge = {
            "hedge": f"HEDGE-{number}",
            "kind": "fair_value",
            "method": method,
            "benchmark": "ESTR" if loan["currency"] == "EUR" else "SOFR",
        }
        hedge |= {"items": [{"deal": loan["deal"], "share": draw(st.sampled_from(["100%", "37%"]))}]}
        hedge |= {"instruments": [swap["deal"]], "margin": "1%" if method == "fixed_margin" else None}
        events.append(event("hedge_designated", day(booked + draw(st.sampled_from([0, 0, 25]))), **hedge))
    return events


@st.composite
def changes(draw, loan, swap):
    """Within the first weeks after the designation, while both deals still run."""
    booked, small = date.fromisoformat(loan["date"]), str(round(Decimal(loan["notional"]) / 5, 2))
    choices = [
        lambda on: prepaid(on, small, loan["deal"]),
        lambda on: event("deal_increased", on, deal=loan["deal"], amount=small),
        lambda on: restructured(on, loan["deal"], end=str(booked + timedelta(410))),
        lambda on: restructured(on, loan["deal"], notional=small, fields={"fees_received": 1}),
        lambda on: restructured(on, swap["deal"], pay={"rate": "3%"}),
        lambda on: prepaid(on, 100, swap["deal"], proceeds=-3),
    ]
    proceeds = 777 if loan["side"] == "asset" else -777
    endings = [lambda on: terminated(on, proceeds, loan["deal"]), lambda on: terminated(on, -5, swap["deal"])]
    drawn = [
        *draw(st.lists(st.sampled_from(choices), max_size=2, unique=True)),
        *draw(st.lists(st.sampled_from(endings), max_size=1)),
    ]
    drawn.sort(key=lambda it: (choices + endings).index(it))
    return [
        change(booked + timedelta(30 + 8 * step)) | {"id": f"{loan['deal']}-{step}"}
        for step, change in enumerate(drawn)
    ]


@st.composite
def options(draw):
    expiry, size = day(draw(st.integers(20, 200))), {"currency": "EUR", "notional": 1_000_000}
    usual = {
        "side": draw(st.sampled_from(["bought", "sold"])),
        "volatility": "VOL",
        "premium": 500,
        "level": draw(st.integers(2, 3)),
    }
    european = {"expiry": str(expiry), "settlement": draw(st.sampled_from(["cash", "physical"]))}
    amounts = {"buy": {"currency": "USD", "amount": 1_150_000}, "sell": {"currency": "EUR", "amount": 1_000_000}}
    dates = {"start": str(expiry), "end": str(expiry + timedelta(200))}
    fixed, floating = {"rate": "2%", "frequency": "3M", "day_count": "30/360"}, {"index": "EURIBOR-3M"}
    dollars = {"currency": "USD", "notional": 1_100_000, "index": "SOFR", "frequency": "3M", "lookback": 2}
    products = [
        {"product": "cap", "strike": "1%", **floating, **size, **dates, **usual},
        {"product": "swaption", "pay": fixed, "receive": floating, **size, **dates, **usual, **european},
        {
            "product": "fx_option",
            "end": str(expiry + timedelta(draw(st.sampled_from([0, 2])))),
            **amounts,
            **usual,
            **european,
        },
        {"product": "fx_forward", "end": str(expiry), **amounts},
        {"product": "swap", "pay": fixed, "receive": dollars, "exchange_notional": True, **size, **dates},
    ]
    return [
        event("deal_booked", START, deal=it["product"], id=it["product"], **it)
        for it in draw(st.lists(st.sampled_from(products), max_size=2, unique_by=str))
    ]


@st.composite
def history(draw):
    closes = [*sorted(map(day, draw(st.sets(st.integers(0, 500), min_size=1, max_size=3)))), LAST_CLOSE]
    curve_days = {START, *map(day, draw(st.sets(st.integers(1, 500), max_size=4)))}
    facts = [
        book(on=START, max_age=3000),
        book("FIRST", on=START, max_age=3000, accrual="first_day", revalue="at_close"),
    ]
    facts += [it for name in ("ESTR", "EURIBOR-3M", "SOFR") for it in daily_fixings(name, day(-60), day(540), "1.5%")]
    facts += [it for on in sorted(curve_days) for it in curves(on, draw(st.integers(-50, 600)) / 1e4)]
    facts += [rated(START, "A"), rated(day(45), "A", "own"), *draw(options())]
    periods, clean = [[] for _ in closes], list(facts)

    def arrives(offered, on, late=0):
        period = next(number for number, end in enumerate(closes) if str(on) <= str(end))
        periods[min(period + late, len(periods) - 1)].append(offered)

    for fact in facts:
        arrives(fact, fact["date"])
    for number in range(draw(st.integers(1, 3))):
        loan, swap, *hedges = draw(business(number))
        changed = draw(changes(loan, swap))
        clean += [loan, swap, *hedges, *changed]
        noticed = str(date.fromisoformat(loan["date"]) + timedelta(draw(st.integers(1, 300))))
        slip = draw(st.sampled_from(["none", "late", "mistyped", "phantom", "curve", "fixing"]))
        late = int(slip == "late" and not hedges)
        arrives(loan | ({"day_count": "ACT/365F", "frequency": "1Y"} if slip == "mistyped" else {}), loan["date"], late)
        for it in (swap, *hedges, *changed):
            arrives(it, it["date"], late)
        if slip == "mistyped":
            arrives(correction(loan["id"], noticed, loan), noticed)
        elif slip == "phantom":
            arrives(swap | {"deal": f"PHANTOM-{number}", "id": f"phantom-{number}"}, swap["date"])
            arrives(cancellation(f"phantom-{number}", noticed), noticed)
        elif slip in ("curve", "fixing"):
            revised = (
                curves(START, 0.03 + number / 1e3)[0] if slip == "curve" else fixing(day(31), f"{number}%", "ESTR")
            )
            periods[-1].append(revised)
            clean.append(revised)
    return History([[*events, close(end)] for events, end in zip(periods, closes, strict=True)], clean)


@pytest.fixture
def new_bank(tmp_path_factory):
    def build(*imports):
        bank = Bank(tmp_path_factory.mktemp("history") / "ledger.db")
        for events in imports:
            bank.record(events)
        return bank

    return build


def components(bank, on):
    totals = Counter()
    for line in bank.ledger.report("journal", date=on):
        totals[line["book"], line["deal"], line["hedge"], line["component"], line["account"]] += (
            line["debit"] - line["credit"]
        )
    return {key: total for key, total in totals.items() if total}


@histories
@given(history=history())
def test_entries_balance_matured_deals_leave_zero_and_replay_agrees(new_bank, history):
    bank = new_bank(*history.periods)
    entries, deals = Counter(), Counter()
    on_balance_sheet = {
        it["account"]
        for it in bank.rows("trial-balance")
        if it["class"] == "balance_sheet" or it["name"] == "Fair value reserve"
    }
    for line in bank.ledger.report("journal"):
        entries[line["entry"]] += line["debit"] - line["credit"]
        if line["account"] in on_balance_sheet and line["name"] not in ("Cash clearing", "Opening balances"):
            deals[line["book"], line["deal"], line["account"]] += line["debit"] - line["credit"]
            if not line["name"].startswith("Derivative"):
                deals[line["book"], line["deal"], line["account"], line["currency"]] += line["amount"] * (
                    line["currency"] != "EUR"
                )
    assert set(entries.values()) == set(deals.values()) == {0}
    verification = bank.ledger.verify(replay=True)
    assert (verification.faults, verification.notes) == ([], [])


@histories
@given(history=history())
def test_a_closed_period_never_changes_and_repeating_an_import_changes_nothing(new_bank, history):
    bank, closed = new_bank(), []
    for period, end in zip(history.periods, history.closes, strict=True):
        bank.record(period)
        closed.append([bank.rows(name, date=end) for name in ("journal", "valuations", "hedges")])
        # Of two versions of one curve or fixing, the earlier would rightly be taken as new again.
        last_versions = {str({**it, "points": 0, "rate": 0}): it for it in period}
        again = bank.record(list(last_versions.values()))
        assert (len(again.events), len(again.entries)) == (0, 0)
    assert [
        [bank.rows(name, date=end) for name in ("journal", "valuations", "hedges")] for end in history.closes
    ] == closed


@histories
@given(history=history(), seed=st.integers())
def test_splitting_and_delaying_imports_changes_no_closing_balance(new_bank, history, seed):
    chance, imports = random.Random(seed), []
    for *events, closing in history.periods:
        market = [it for it in events if it["type"].endswith("published")]
        others = sorted((it for it in events if not it["type"].endswith("published")), key=lambda it: it["date"])
        cuts = [0, *sorted(chance.choices(range(len(others) + 1), k=2)), len(others)]
        parts = [others[start:end] for start, end in pairwise(cuts)]
        part_of = {(it["type"], it["date"]): chance.choice(parts) for it in market}
        for it in market:
            part_of[it["type"], it["date"]].append(it)
        imports += [*parts, [closing]]
    whole, split = new_bank(*history.periods), new_bank(*imports)
    assert [components(split, end) for end in history.closes] == [components(whole, end) for end in history.closes]


@histories
@given(history=history())
def test_a_corrected_history_ends_where_a_clean_one_does(new_bank, history):
    clean = new_bank([*history.clean, *map(close, history.closes)])
    assert components(new_bank(*history.periods), LAST_CLOSE) == components(clean, LAST_CLOSE)


@settings(histories, max_examples=2 * DEPTH)
@given(history=history())
def test_each_close_ties_to_the_valuations_and_every_entry_explains_itself(new_bank, history):
    bank = new_bank(*history.periods)
    for end in history.closes:
        carried = sum(row["carrying_amount"] for row in bank.ledger.report("valuations", date=end))
        lines = bank.ledger.report("trial-balance", date=end)
        for row in bank.ledger.report("attribution", date=end):
            assert (
                sum(row[name] for name in ("time", "rates", "credit", "collateral", "fx", "volatility", "terms"))
                == row["closing"] - row["opening"]
            )
        assert carried == sum(it["balance"] for it in lines if it["line"] in ("loans", "borrowings", "derivatives"))
    for entry in bank.entries(book="MAIN")[::3]:
        explanation = bank.ledger.explain(entry["entry"])
        assert abs(float(explanation.difference)) == entry["debit"]
        if "takes back" in explanation.to_text():
            assert bank.rows("events")[entry["event"] - 1]["type"] != "deal_booked"
