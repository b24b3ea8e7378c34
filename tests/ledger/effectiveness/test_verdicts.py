"""Each test's verdict. Delivered values make the two sides whatever is wanted."""

import random
from math import exp

import numpy as np
import pytest
from scipy import stats

from engine.hedging.regression import regress
from tests.bank import (
    OPENING,
    book,
    cents,
    close,
    curve,
    dollar_market,
    event,
    floating_debt,
    forecast,
    forward,
    fx,
    hedge,
    index,
    loan,
    market,
    reserve_hedge,
    swap,
)

MONTH_ENDS = [str(it - 1) for it in np.arange("2021-02", "2023-01", dtype="M8[M]").astype("M8[D]")]


def delivered(bank, changes, **terms):
    """Closes a month for each pair of cumulative changes, the instrument's and the item's."""
    external = loan(
        "SWAP", product="external", side=None, rate=None, frequency=None, day_count=None, discount_curve=None
    )
    events = [book(), loan(), external, event("valuation_delivered", OPENING, deal="SWAP", value=0)]
    events.append(hedge(method="delivered", benchmark=None, **terms))
    for day, (instrument, item) in zip(MONTH_ENDS, changes, strict=False):
        events += [event("valuation_delivered", day, deal="SWAP", value=instrument), close(day)]
        events.append(event("hedge_value_delivered", day, hedge="HEDGE", item_change=item))
    bank.record(events)
    return {it["test"]: it for it in bank.rows("effectiveness")}


@pytest.mark.parametrize(
    ("instrument", "item", "ratio", "verdict", "reason"),
    [
        (10_000, -10_000, 1, "passed", None),
        (10_000, -8_000, 0.8, "passed", "near a limit"),
        (10_000, -12_500, 1.25, "passed", "near a limit"),
        (10_000, -7_999, 0.7999, "failed", "outside the band"),
        (-10_000, 12_501, 1.2501, "failed", "outside the band"),
        (10_000, 9_000, -0.9, "failed", "the same way"),
        (0, 5_000, None, "failed", "hardly or not at all"),
        (0, 0, None, "passed", "threshold"),
        (1_000, 20, -0.02, "passed", "threshold"),
        (1_001, 20, -0.01998002, "failed", "outside the band"),
    ],
)
def test_dollar_offset(bank, instrument, item, ratio, verdict, reason):
    [row] = delivered(bank, [(instrument, item)]).values()
    assert (row["test"], row["ratio"], row["verdict"]) == ("dollar_offset", ratio, verdict)
    assert (row["item_change"], row["instrument_change"], row["passed"]) == (item, instrument, verdict == "passed")
    assert row["reason"] is None if reason is None else reason in row["reason"]


@pytest.mark.parametrize(
    ("terms", "ratio", "passed"),
    [
        ({}, 1.05, True),
        ({"offset": "per_period"}, 1.5, False),
        ({"offset": "per_period", "small_change": "0.3%"}, 1.5, True),
        ({"band": ["97%", "103%"]}, 1.05, False),
    ],
)
def test_the_offset_can_be_per_period_with_its_own_threshold_and_band(bank, terms, ratio, passed):
    row = delivered(bank, [(5_000, -5_000), (18_000, -18_000), (20_000, -21_000)], **terms)["dollar_offset"]
    assert (row["ratio"], row["passed"]) == (ratio, passed)


@pytest.mark.parametrize(("noise", "passed"), [(300, True), (9_000, False)])
def test_regression_on_past_closes(bank, noise, passed):
    chance = random.Random(3)
    x = [chance.randint(-9_000, 9_000) for _ in range(15)]
    y = [chance.randint(-noise, noise) - it for it in x]
    changes = zip(np.cumsum(x).tolist(), np.cumsum(y).tolist(), strict=True)
    [row] = delivered(bank, changes, retrospective=["regression"], regression={"observations": 13}).values()
    fit = stats.linregress(x[2:], y[2:])
    t = fit.slope / fit.stderr
    found = [row[name] for name in ("observations", "ratio", "r_squared", "t", "f")]
    assert found == pytest.approx([13, -fit.slope, fit.rvalue**2, t, t**2], abs=1e-8)
    assert row["passed"] == passed


@pytest.mark.parametrize(("confidence", "passed"), [("95%", True), ("99%", False)])
def test_a_slope_must_be_significant_at_the_hedges_confidence(bank, confidence, passed):
    x, y = [1_000, -3_000, 5_000, 2_000], [-1_900, 3_300, -4_800, -1_200]
    assert 0.01 < stats.linregress(x, y).pvalue < 0.05
    changes = zip(np.cumsum(x).tolist(), np.cumsum(y).tolist(), strict=True)
    plan = {"min_observations": 4, "confidence": confidence}
    row = delivered(bank, changes, retrospective=["regression"], regression=plan)["regression"]
    assert (row["passed"], "not significant" in (row["reason"] or "")) == (passed, not passed)


def test_many_regressions_at_once_agree_with_one_by_one():
    x, y = np.random.default_rng(1).normal(size=(2, 50, 20))
    y[np.arange(20) > np.arange(50)[:, None] + 2] = np.nan
    found = regress(x, y + x)
    for row in range(50):
        fit = stats.linregress(x[row, : row + 3], (x + y)[row, : row + 3])
        assert (found.slope[row], found.p_value[row]) == pytest.approx((fit.slope, fit.pvalue))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ([(5_000, -4_900), (9_000, -9_100)], "too few observations"),
        ([(5_000 * month, -4_900 * month - month**2) for month in range(1, 5)], "constant"),
    ],
)
def test_a_regression_that_cannot_decide_says_why_and_leaves_it_to_the_offset(bank, changes, reason):
    rows = delivered(bank, changes, retrospective="regression", regression={"min_observations": 3})
    assert (rows["regression"]["verdict"], rows["regression"]["ratio"]) == ("inconclusive", None)
    assert reason in rows["regression"]["reason"]
    assert rows["dollar_offset"]["passed"]


def test_a_new_hedge_is_regressed_on_historical_curves(bank):
    chance, today = random.Random(5), MONTH_ENDS[-1]
    rates = {day: round(chance.uniform(0.01, 0.06), 5) for day in MONTH_ENDS[:4] + MONTH_ENDS[5:]}
    bank.record(index(), [curve(day, rate, compounding="continuous") for day, rate in rates.items()], book(on=today))
    deals = loan(on=today, end="2025-11-30"), swap(on=today, end="2025-11-30", notional=900_000)
    bank.record(*deals, hedge(on=today, method="contractual_cash_flows", prospective=["regression"]))

    factors = np.array([[exp(-rate * year) for year in (1, 2, 3)] for rate in rates.values()])
    item, instrument = factors @ [50_000, 50_000, 1_050_000], 900_000 * (1 - factors @ [0.03, 0.03, 1.03])
    fit = stats.linregress(np.diff(instrument), np.diff(item))
    [row] = [it for it in bank.rows("effectiveness") if it["basis"] == "prospective"]
    assert (row["observations"], row["ratio"], row["r_squared"]) == pytest.approx((21, -fit.slope, fit.rvalue**2))


def test_a_forward_is_regressed_on_historical_rates_or_else_shifted(bank):
    history = [fx(f"2020-{month:02}-28", 1 + month**2 / 500) for month in range(1, 12)]
    history += [it for month in range(1, 12) for it in dollar_market(f"2020-{month:02}-28", 1)[1:]]
    bank.record(book(), book("LONG"), history, dollar_market(OPENING, 1.25), forecast(), forward(dollars=900_000))
    terms = {"items": ["PURCHASE"], "instruments": ["FORWARD"], "prospective": ["regression"]}
    bank.record(
        reserve_hedge(books=["MAIN"], regression={"min_observations": 11}, **terms),
        reserve_hedge("LONG", books=["LONG"], **terms),
    )
    rows = [it for it in bank.rows("effectiveness") if it["basis"] == "prospective"]
    assert [(it["book"], it["test"], it["verdict"]) for it in rows] == [
        ("MAIN", "regression", "passed"),
        ("LONG", "regression", "inconclusive"),
        ("LONG", "sensitivity", "passed"),
    ]
    assert [it["ratio"] for it in rows] == pytest.approx([1 / 0.9] * 3)
    assert (rows[2]["item_change"], rows[2]["instrument_change"]) == (cents(-8_000), cents(7_200))


@pytest.mark.parametrize(
    ("item", "instrument", "kind", "reason"),
    [
        (loan(), swap(), hedge, "match"),
        (loan(), swap(notional=900_000), hedge, "notionals differ"),
        (loan(amortisation="linear"), swap(), hedge, "run off differently"),
        (loan(), swap(end="2022-12-31"), hedge, "different dates"),
        (loan(), swap(receive={"index": "OTHER"}), hedge, "another index"),
        (loan(), swap(pays_fixed=False), hedge, "the same way"),
        (floating_debt(), swap(), reserve_hedge, "match"),
        (floating_debt(index="OTHER"), swap(), reserve_hedge, "another index"),
        (floating_debt(side="asset"), swap(), reserve_hedge, "the same way"),
        (forecast("LOAN", expected="2022-12-05"), forward("SWAP"), reserve_hedge, "match"),
        (forecast("LOAN", expected="2022-11-05"), forward("SWAP"), reserve_hedge, "different dates"),
        (forecast("LOAN"), forward("SWAP", dollars=-1_000_000), reserve_hedge, "the same way"),
    ],
)
def test_critical_terms(opened, item, instrument, kind, reason):
    opened.record(index("OTHER"), curve(OPENING, "3%", "OTHER"), dollar_market(OPENING, 1.25), item, instrument)
    [row] = opened.record(kind(prospective=["critical_terms"]), dry_run=True).tests
    assert reason in row["reason"]
    assert row["passed"] == (reason == "match")


@pytest.mark.parametrize("by", ["FORWARD", "DEBT"])
def test_a_net_investment_is_shifted_by_one_percent(opened, by):
    investment = event("deal_booked", OPENING, deal="UNIT", product="net_investment", currency="USD", amount=1_100_000)
    opened.record(dollar_market(OPENING, 1.25), investment, forward(dollars=-1_000_000))
    opened.record(loan("DEBT", side="liability", currency="USD", discount_curve="SOFR"))
    [row] = opened.record(reserve_hedge(kind="net_investment", items=["UNIT"], instruments=[by]), dry_run=True).tests
    assert (row["item_change"], row["instrument_change"], float(row["ratio"])) == (8_800, -8_000, 1.1)


def test_a_day_without_market_data_gives_a_verdict_that_says_so(hedged):
    rows = hedged.rows("effectiveness", date="2021-03-31")
    assert {(it["verdict"], it["reason"], it["ratio"]) for it in rows} == {
        ("inconclusive", "market data is missing", None)
    }
    assert "BENCH has no curve for 2021-03-31" in hedged.ledger.report("rifv", date="2021-03-31").notes[0]


def test_a_cash_flow_hedge_on_matching_terms_has_only_its_size_as_a_source(opened):
    opened.record(
        floating_debt(), swap(notional=900_000), reserve_hedge(), curve("2021-06-30", "4%"), market("2021-12-31", "4%")
    )
    split, gain = opened.row("ineffectiveness", date="2021-12-31"), 10_000 * (1 / 1.04 + 1 / 1.04**2)
    assert [split[it] for it in ("terms_mismatch", "not_recognised", "ineffectiveness")] == cents(
        [-gain / 10, gain / 10, 0], 3
    )
    assert [split[it] for it in ("spread", "tenor_basis", "fixing", "pull_to_par", "cva")] == cents([0] * 5)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"prospective": ["guess"]}, "guess is not known"),
        ({"band": ["110%", "125%"]}, "band: must be a lower limit"),
        ({"band": ["70%", "125%"]}, "IAS 39.88 and AG105 forbids a band wider than 80% to 125% in the book OLD"),
        ({"retrospective": []}, "forbids a hedge without a retrospective test"),
        ({"buckets": ["2Y", "1Y"]}, "Put them in order"),
        ({"tenor_effect": "offsetting"}, "applies only to a hedge with the tenor effect"),
        ({"regression": {"observations": 5}, "prospective": ["regression"]}, "must be from 3 to the 5"),
        ({"method": "delivered", "prospective": ["sensitivity"]}, "cannot be repriced"),
    ],
)
def test_bad_input_is_refused(opened, terms, message):
    assert message in opened.refusal(book("OLD", "ias39"), loan(), swap(), hedge(**terms))
