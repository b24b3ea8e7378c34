from ledger.events.parsing import read_offered
from tests.bank import loan


def test_a_changed_copy_of_an_event_leaves_the_given_fields_of_its_like_alone():
    first, second = (read_offered(loan(name)) for name in ("FIRST", "SECOND"))
    assert first.model_copy(update={"counterparty": "BANK"}).model_fields_set == {*loan(), "counterparty"}
    assert first.model_fields_set == second.model_fields_set == set(loan())
