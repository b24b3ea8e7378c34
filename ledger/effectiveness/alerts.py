"""Verdicts that ask for something, put into words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import orjson

from ledger.effectiveness.assessment import REBALANCE, STOP, WATCH
from ledger.effectiveness.verdicts import FAILED, INCONCLUSIVE, PASSED, Reason
from ledger.store.rows import VerdictColumns, VerdictRow

REVIEW = "review"
_MOST_OF_A_KIND = 10
_KINDS = {
    STOP: "fail and stop",
    REBALANCE: "ask for rebalancing",
    FAILED: "fail",
    WATCH: "are near a limit",
    INCONCLUSIVE: "are inconclusive",
    REVIEW: "would now have another verdict",
}


def notable(found: VerdictColumns) -> VerdictColumns:
    """Those that `alerts` may have something to say about."""
    return found.take(found.action.flags(bool) | ~found.verdict.equals(PASSED))


def alerts(rows: Iterable[VerdictRow]) -> Iterator[str]:
    """The gravest first. A test that only waits for market data is not among them."""
    kinds = defaultdict(list)
    for row in (it for it in rows if it.action or it.verdict != PASSED or it.occasion == REVIEW):
        if row.closed or row.reason != Reason.NO_DATA.words:
            kinds[REVIEW if row.occasion == REVIEW else row.action or row.verdict].append(row)
    for kind, words in _KINDS.items():
        yield from (f"{it.book}: {_alert(it)}" for it in kinds[kind][:_MOST_OF_A_KIND])
        if (more := len(kinds[kind]) - _MOST_OF_A_KIND) > 0:
            yield f"{more:,} more tests {words}. `report effectiveness` lists them."


def _alert(row: VerdictRow) -> str:
    test = f"the {row.basis} {row.test} test of {row.hedge} on {row.date}"
    why = ", ".join(filter(None, (row.reason, row.ratio and f"at {float(row.ratio):.1%}")))
    if row.occasion == REVIEW:
        outcome = "be inconclusive" if row.verdict == INCONCLUSIVE else f"have {row.verdict}"
        return f"after a correction, {test} would {outcome} ({why}). The stored verdict stands."
    if row.verdict != FAILED:
        return f"{test} {'is inconclusive' if row.verdict == INCONCLUSIVE else 'passes, but only just'}: {why}."
    if row.action == STOP:
        stops = "The hedge stops" if row.closed else "At the close the hedge would stop"
        return f"{test} fails: {why}. {stops} from {row.stops}."
    figures = orjson.loads(row.figures or "{}")
    if row.action == REBALANCE and "restoring_ratio" in figures:
        now, restoring = (f"{float(figures[name]):.4f}" for name in ("hedge_ratio", "restoring_ratio"))
        return f"{test} fails: {why}. Rebalance it from {now} of instrument for 1 of item to {restoring}."
    return f"{test} fails: {why}."
