"""Seeded random lives of hedges of every kind, in a book under each standard."""

import random
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

import pytest

from tests.bank import (
    OPENING,
    Bank,
    book,
    close,
    curve,
    event,
    fixing,
    floating_debt,
    forecast,
    forward,
    fx,
    hedge,
    index,
    loan,
    prepaid,
    reserve_hedge,
    restructured,
    swap,
    terminated,
    volatility,
)
from tests.depth import DEPTH, THOROUGH

END, LAST_CLOSE = "2022-12-31", "2024-12-31"
DOLLARS = {"currency": "USD", "discount_curve": "SOFR"}
HALF_YEARS = [f"{year}-{day}" for year in range(2020, 2025) for day in ("06-30", "12-31")]


def day(number):
    return str(date.fromisoformat(OPENING) + timedelta(number))


def interest_hedge(pick):
    terms = {"end": END, "amortisation": pick("none", "linear"), "start": pick(OPENING, "2020-06-30")}
    instrument = swap(fixed=pick("1%", "3%"), notional=pick(1_000_000, 700_000), **terms)
    if pick(True, False):
        method = pick("benchmark_coupon", "contractual_cash_flows", "full_fair_value")
        item = loan(rate="9%", measurement=pick("amortised_cost", "fvoci"), **terms)
        designation = hedge(method=method, opening_adjustment=pick(None, 1234.56))
    else:
        item = floating_debt(index_floor=pick(None, "2%"), **terms)
        designation = reserve_hedge(opening_reserve=pick(None, -987.65))
        if pick(True, False):
            cap = {"product": "cap", "side": "bought", "strike": "2%", "volatility": "VOL", "premium": 9_000}
            instrument = floating_debt("SWAP", spread=None, **cap | terms)
            designation |= pick(
                {}, {"excluded": "time_value"}, {"excluded": "time_value", "opening_cost_of_hedging": 55}
            )
    changes = [prepaid(day(200), 123_456.78), restructured(day(200), end="2023-12-31"), None]
    return item, instrument, designation, pick(*changes), []


def foreign_loan_hedge(pick):
    annual = {"frequency": "1Y", "day_count": "30E/360"}
    legs = {
        "pay": {"rate": "2%", "notional": 800_000, **annual},
        "receive": {"rate": "3%", "notional": 1_000_000, **annual, **DOLLARS},
    }
    kind = pick(
        {"kind": "cash_flow"},
        {"kind": "fair_value", "risk": "fx"},
        {"kind": "fair_value", "risk": ["interest", "fx"], "method": "benchmark_coupon", "benchmark": "SOFR"},
    )
    if "method" in kind:
        legs["pay"] = {"index": "BENCH", "notional": 800_000, **annual}
    designation = reserve_hedge(excluded=pick(None, "currency_basis"), **kind)
    item, instrument = (
        loan(side="liability", rate="9%", end=END, **DOLLARS),
        swap(exchange_notional=True, end=END, **legs),
    )
    return item, instrument, designation, pick(prepaid(day(200), 123_456.78), None), []


def forecast_hedge(pick):
    becomes, product = pick("non_financial_asset", "expense"), pick("forecast_transaction", "firm_commitment")
    option = {"product": "fx_option", "side": "bought", "expiry": END, "volatility": "FX", "premium": 30_000}
    instrument, element = pick(({}, "forward_element"), (option, "time_value"))
    excluded = pick({}, {"excluded": element}, {"excluded": element, "cost_of_hedging": "period"})
    kind = pick({}, {"kind": "fair_value", "risk": "fx"}) if product == "firm_commitment" else {}
    part = event(pick("forecast_occurred", "forecast_cancelled"), day(200), deal="LOAN", amount=333_333.33)
    ending = [event(pick("forecast_occurred", "forecast_cancelled"), day(pick(600, 730, 800)), deal="LOAN")]
    if becomes != "expense":
        ending.append(event("forecast_expensed", day(810), deal="LOAN", until=day(1_000)))
    return (
        *(
            forecast("LOAN", product=product, becomes=becomes),
            forward("SWAP", euros=pick(780_000, 900_000), **instrument),
        ),
        *(reserve_hedge(**excluded, **kind), pick(part, restructured(day(200), expected=day(800)), None), ending),
    )


def investment_hedge(pick):
    item = event("deal_booked", OPENING, deal="LOAN", product="net_investment", currency="USD", amount=900_000)
    instrument, excluded = pick(
        (loan("SWAP", side="liability", end=END, **DOLLARS), None),
        (forward("SWAP", dollars=-1_000_000), pick(None, "forward_element")),
    )
    designation = reserve_hedge(kind="net_investment", excluded=excluded, opening_reserve=pick(None, 4321))
    part = event("net_investment_disposed", day(200), deal="LOAN", amount=111_111.11)
    return (
        item,
        instrument,
        designation,
        pick(part, None),
        [event("net_investment_disposed", day(pick(600, 900)), deal="LOAN")],
    )


def lifecycle(kind, seed):
    chance = random.Random(f"{kind.__name__} {seed}")

    def pick(*choices):
        return chance.choice(choices)

    events = [index(on=HALF_YEARS[0]), *(fixing(on, chance.uniform(0, 0.05)) for on in HALF_YEARS)]
    events += [book(it, it, max_age=400) for it in ("ifrs9", "ias39", "asc815")]
    for on in HALF_YEARS[1:]:
        events += [curve(on, chance.uniform(0, 0.05), name) for name in ("BENCH", "ESTR", "SOFR")]
        events += [fx(on, round(chance.uniform(1, 1.5), 4)), volatility(on, "80bp")]
        events += [volatility(on, "12%", "lognormal") | {"surface": "FX"}]
    item, instrument, designation, change, ending = kind(pick)
    designation |= {"date": day(pick(0, 0, 100)), "items": [{"deal": "LOAN", "share": pick("100%", "60%")}]}
    ends = {"hedge": "HEDGE", "objective_changed": True}
    again = {key: it for key, it in designation.items() if not key.startswith("opening")}
    middle = pick(
        [],
        [event("hedge_discontinued", day(300), share="30%", unrecoverable=pick(True, False), **ends)],
        [event("hedge_discontinued", day(300), **ends), again | {"hedge": "AGAIN", "date": day(pick(300, 400))}],
        [event("hedge_rebalanced", day(300), hedge="HEDGE", remove_items=[{"deal": "LOAN", "share": "20%"}])],
        [event("hedge_rebalanced", day(300), hedge="HEDGE", remove_instruments=[{"deal": "SWAP", "share": "20%"}])],
        [terminated(day(450), -5_000, "SWAP")],
    )
    events += [item, instrument, designation, *filter(None, [change]), *middle, *ending]
    return [*events, *map(close, ("2021-06-30", "2022-03-31", "2023-06-30", LAST_CLOSE))]


KINDS = interest_hedge, foreign_loan_hedge, forecast_hedge, investment_hedge


def class_totals(bank):
    totals = Counter()
    for row in bank.ledger.report("trial-balance"):
        totals[row["book"], "profit" if row["class"] == "profit_or_loss" else row["line"]] += row["balance"]
    return totals


@pytest.mark.parametrize("seed", range(4 * DEPTH))
@pytest.mark.parametrize("kind", KINDS)
def test_after_run_off_only_cash_profit_and_basis_adjustments_are_left(bank, kind, seed):
    bank.record(lifecycle(kind, seed))
    totals = class_totals(bank)
    left = ("profit", "non_financial_assets", "opening_balances")
    assert {line for (_, line), total in totals.items() if total} <= {"cash", *left}
    for name in ("ifrs9", "ias39", "asc815"):
        assert -sum(totals[name, line] for line in left) == totals[name, "cash"] == totals["ifrs9", "cash"]
    assert {it[name] for it in bank.rows("hedges") for name in ("reserve", "cost_of_hedging", "hedge_adjustment")} == {
        0
    }


@pytest.mark.parametrize(
    ("kind", "seed", "store"),
    [
        (kind, 10 + it, store)
        for at, kind in enumerate(KINDS)
        for it in range(DEPTH)
        for turn, store in enumerate(("sqlite", "postgresql"))
        if THOROUGH or at % 2 == turn
    ],
)
def test_day_by_day_imports_agree_replay_and_explain_themselves(bank, tmp_path, kind, seed):
    events, whole = lifecycle(kind, seed), Bank(tmp_path / "whole.db")
    whole.record(events)
    for on in sorted({it["date"] for it in events}):
        bank.record([it for it in events if it["date"] == on])
    on = {"date": "2022-03-31"}
    assert bank.rows("hedges", **on) == whole.rows("hedges", **on)
    assert bank.ledger.verify(replay=True).faults == []

    for name in ("reserve", "cost_of_hedging", "hedge_adjustment"):
        released, held = (sum(it[name] for it in bank.ledger.report(report, **on)) for report in ("releases", "hedges"))
        assert released == held
    assert all(it["present_value"] is not None for it in bank.rows("hypothetical", **on))
    assert "HEDGE" in bank.ledger.memo("HEDGE")
    for entry in {it["component"]: it for it in bank.entries() if it["hedge"]}.values():
        explanation = bank.ledger.explain(entry["entry"])
        cells = [cell for it in explanation.sections[1:-1] if it.table for row in it.table.rows for cell in row]
        figures = {round(abs(cell), 2) for cell in cells if isinstance(cell, Decimal)}
        assert abs(explanation.target) in figures | {0}, explanation.to_text()
