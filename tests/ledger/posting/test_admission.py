import json

import pytest

from tests.bank import OPENING, book, close, correction, curve, fixing, hedge, index, loan, market, swap

pytestmark = pytest.mark.both_stores


@pytest.fixture(scope="module")
def kept():
    return {}


@pytest.fixture
def unchanged(request, store, kept):
    """One ledger in each store serves all refusals, since each checks that it has left that as it was."""
    return kept.get(store) or kept.setdefault(store, request.getfixturevalue("hedged"))


def test_events_are_recorded_by_date_and_then_by_kind(bank):
    bank.record(
        close(OPENING), curve("2021-01-05", "3%"), hedge(), swap(), loan(), market(OPENING, "3%"), index(), book()
    )
    assert [it["type"].split("_")[0] for it in bank.rows("events")] == (
        ["index", "book", "fixing", "curve", "deal", "deal", "hedge", "period", "curve"]
    )


def test_an_event_is_skipped_however_its_numbers_are_written(hedged):
    again = hedged.record(loan(notional="1000000.00", rate=0.05), curve(OPENING, "300bp"), close(OPENING), book())
    assert (len(again.events), len(again.skipped)) == (0, 4)


@pytest.mark.parametrize("end", ["2023/12/31", "31.12.2023", "31 Dec 2023", "December 31, 2023", "2023-12-31T00:00:00"])
def test_keywords_in_any_case_and_dates_that_cannot_be_misread_are_the_same_event(hedged, end):
    shouted = loan(end=end, product="LOAN", side=" Asset", currency="eur", day_count="30e/360") | {
        "type": "Deal_Booked"
    }
    assert len(hedged.record(shouted).skipped) == 1


def test_an_id_is_accepted_once(hedged):
    hedged.record(correction("loan", "2021-01-05", loan(rate="6%")))
    assert not hedged.record(loan(id="loan")).events
    assert "id: loan is already the id of a deal_booked" in hedged.refusal(loan("NEW", id="loan"))


def test_two_deals_with_the_same_terms_are_both_booked(opened):
    opened.record(loan("FIRST"), loan("SECOND"))
    assert opened.balances()["loans"] == 2_000_000


def test_an_old_file_does_not_undo_what_superseded_it(opened, tmp_path):
    file = tmp_path / "fixing.jsonl"
    file.write_text(json.dumps(fixing("2021-01-04", "1%")))
    opened.ledger.import_files(file)
    opened.record(fixing("2021-01-04", "2%"))
    again = opened.ledger.import_files(file)
    assert (again.events, again.skipped) == (range(0), [f"{file} has been imported before"])


def test_the_name_of_a_deal_that_ended_long_ago_stays_taken(opened):
    opened.record(loan(end="2021-12-31"), close("2023-12-31"))
    opened.record(close("2024-01-31"))
    assert "already booked" in opened.refusal(loan(on="2024-02-01", end="2030-01-01"), close("2024-02-29"))


def test_a_dry_run_shows_the_entries_and_stores_nothing(opened):
    before = opened.history()
    shown = opened.record(loan(), close("2021-06-30"), dry_run=True).journal
    assert opened.history() == before
    opened.record(loan(), close("2021-06-30"))
    assert shown.to_text() == opened.ledger.report("journal").to_text()


def test_a_fixing_on_a_holiday_is_recorded_with_a_warning(opened):
    assert "2021-01-01 is a holiday" in opened.record(fixing("2021-01-01", "1%", "ESTR")).warnings[0]


def test_every_fault_is_listed_but_none_that_only_follows_from_another(opened):
    faults = opened.refusal(
        loan(notionl=1), swap(calendar="Mars"), hedge(), fixing(OPENING, "1%", "BENC"), loan("X", rate=4.5)
    )
    assert [line.partition(": ")[0] for line in faults.splitlines()] == [
        *("events:1 notionl", "events:2 calendar", "events:4 index", "events:5 rate")
    ]
    assert "Did you mean notional?" in faults
    assert "4.5 would mean 450%. Write 4.5% or 0.045." in faults


LATER = "2021-01-04"


@pytest.mark.parametrize(
    ("offered", "words"),
    [
        (loan("X", notional=-5), "notional: -5 must be above zero"),
        (loan("X", notional=float("nan")), "notional: NaN is not a number"),
        (loan("X", notional=float("inf")), "notional: Infinity is not a number"),
        (loan("X", notional="1e99"), "above the limit"),
        (loan("X", notional=10**400), "is not a number"),
        (loan("X", notional=True), "notional: true is not an amount"),
        (loan("X", notional="1,000"), "no separators"),
        (loan("X", notional="10.001"), "more than the 2 decimals of EUR"),
        (loan("X", end="2019-12-31"), "end: 2019-12-31 is not after the start"),
        (loan("X", start="2010-12-31", end="2015-12-31"), "no payment after its booking"),
        (
            loan("X", LATER, start="2021-01-09", end="2021-01-10", calendar="TARGET", roll="following"),
            "no payment after",
        ),
        (loan("X", end="2023-02-30"), "not a day of the calendar"),
        (loan("X", end="01/02/2023"), "YYYY-MM-DD"),
        (loan("X", end="9999-12-31"), "out of range"),
        (loan("X", end="2140-12-31", frequency="1D"), "the limit is 5,000"),
        (loan("X", frequency="0M"), "frequency: 0M is not a period"),
        (loan("X", frequency="1W", day_count="ACT/ACT ICMA"), "needs a frequency in months"),
        (loan("X", day_count="ACT/999"), "day_count: ACT/999 is not known. Write ACT/360"),
        (loan("X", index="BENCH"), "is given together with index"),
        (loan("X", rate=None), "rate: is missing"),
        (loan("X", spread="1%"), "spread: needs an index"),
        (loan("X", rate=None, index="SOFR"), "SOFR is an index in USD"),
        (loan("X", rate=None, index="ESTR", frequency=None), "frequency: is missing"),
        (loan("X", discount_curve="SOFR"), "SOFR is a curve in USD"),
        (loan("X", notional=-5, end="2019-12-31"), "end: 2019-12-31 is not after the start"),
        (loan("X", currency="EURO"), "not an ISO 4217 currency"),
        (loan("X", on="2020-01-01"), "before the book opens"),
        (loan("X", entity="NOBODY"), "NOBODY has no book"),
        (loan("X", product="cake"), "product: cake is not known"),
        (loan("X\x1b[2J"), "deal: X\\x1b[2J is not a name"),
        (loan("X", id="auto-99"), "begins like the ids"),
        (loan(rate="6%"), "LOAN is already booked"),
        (swap("X", pay={"rate": 3, "frequency": "1Y"}), "pay.rate: 3 would mean 300%"),
        (swap("X", pay={"rate": "3%", "frequency": "1Y"}), "pay.day_count: is missing"),
        (swap("X", receive={"index": "BENC"}), "receive.index: BENC is not a known index. Did you mean BENCH?"),
        (swap("X", receive="BENCH"), "receive: BENCH is not a set of fields"),
        (hedge("X", LATER), "LOAN would be 200% designated, as it is also in the hedge HEDGE"),
        (hedge("X", LATER, items=["SWAP"], instruments=["LOAN"]), "SWAP is a derivative"),
        (hedge("X", LATER, items=["NOWHERE"]), "NOWHERE is not a deal"),
        (hedge("X", LATER, items=[]), "items: is empty"),
        (hedge("X", LATER, items=[{"deal": "LOAN", "share": 40}]), "items.1.share: 40 is not a share"),
        (hedge("X", LATER, books=["NONE"]), "NONE is not a book"),
        (hedge("X", LATER, margin="1%"), "belongs to the method fixed_margin"),
        (hedge("X", LATER, benchmark="SOFR"), "SOFR is in USD"),
        (hedge("X", "2024-01-01"), "LOAN ended on 2023-12-31"),
        (hedge(on=LATER), "HEDGE was already designated"),
        ([loan("L"), swap("S"), hedge("X", items=["L"], instruments=["S"])], "lies in a closed period"),
        ([loan("L", rate=None, index="BENCH"), hedge("X", LATER, items=["L"])], "L has a floating rate"),
        (
            [
                loan("L", start="2015-12-31"),
                swap("S"),
                hedge("X", LATER, items=["L"], instruments=["S"], method="fixed_margin"),
            ],
            "margin: is missing. L was taken on",
        ),
        (curve(LATER, "3%", points={}), "points: is empty"),
        (curve(LATER, 3), "points.1Y: 3 would mean 300%"),
        (curve(LATER, "3%", points={"1Y": "1%", "12M": "2%"}), "12M lies at the same time as 1Y"),
        (curve(LATER, "3%", points={"soon": "1%"}), "soon is neither a tenor"),
        (curve(LATER, "3%", points={"2020-01-01": "1%"}), "before the curve's date"),
        (curve(LATER, 0, kind="discount"), "0 is not a discount factor"),
        (curve(LATER, "-20%", compounding="simple"), "gives no discount factor"),
        (index("ESTR"), "ESTR is built in"),
        (book(standard="ifrs9"), "MAIN is already open"),
        (close(LATER, books=["MIAN"]), "Did you mean MAIN?"),
        ({"type": "deal_eaten", "date": LATER}, "type: deal_eaten is not known"),
        ({"date": LATER}, "type: is missing"),
    ],
)
def test_bad_input_is_refused_with_its_field_and_value(unchanged, offered, words):
    assert words in unchanged.refusal(offered)
