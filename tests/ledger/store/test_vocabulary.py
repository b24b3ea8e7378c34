from engine.arrays import Coded, ints
from ledger.store.vocabulary import Vocabulary


def test_a_text_keeps_its_code_in_whatever_column_it_comes():
    known = Vocabulary({"a": 0, "b": 1})
    columns = [Coded.of("aba"), Coded.of("cbd"), Coded(["d", "a", "d"], ints([2, 1, 0])), Coded.of("abce")]
    found = [known.recoded(it) for it in columns]
    assert [it.codes.tolist() for it in found] == [[0, 1, 0], [2, 1, 3], [3, 0, 3], [0, 1, 2, 4]]
    assert ["".join(it.tolist()) for it in found] == ["aba", "cbd", "dad", "abce"]
