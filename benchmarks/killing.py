"""Kills real processes at random points of an import and of a close, and checks what each leaves."""

import argparse
import random
import time
from collections import Counter
from collections.abc import Callable
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.forked import Forked
from benchmarks.loan_book import month_events, opening_events
from benchmarks.postgres import running_postgres
from benchmarks.timing import written
from ledger import Ledger, Refused


def state(place: str) -> list[tuple[object, ...]]:
    """The journal, without the times of recording. The ledger must verify."""
    try:
        found, journal = Ledger(place).verify(), Ledger(place).report("journal")
    except Refused as refusal:
        if "Import events to create" not in str(refusal) and "no ledger" not in str(refusal):
            raise
        return []
    if found.faults or found.notes:
        raise AssertionError(found)
    return [(found.events,), *(tuple(it for name, it in row.items() if name != "recorded") for row in journal)]


def started(file: Path, place: str) -> Forked:
    """With its libraries loaded, so that a kill falls into the work."""
    return Forked("import", file, "--db", place, "--by", "clerk")


def kill_often(new_place: Callable[[], str], folder: Path, kills: int, loans: int = 150) -> Counter[str]:
    """Half of them hit a first import with its migration, and half a month's close. Counts what was left."""
    files = written(folder / "opening.jsonl", opening_events(loans)), written(folder / "month.jsonl", month_events())
    clean, states, seconds = new_place(), [list[tuple[object, ...]]()], []
    for file in files:
        run, began = started(file, clean), time.perf_counter()
        run.finished()
        seconds.append(time.perf_counter() - began)
        states.append(state(clean))
    chance, left = random.Random(1), Counter[str]()
    for kill in range(kills):
        if (step := kill % 2) == 0:
            place = new_place()
        run = started(files[step], place)
        time.sleep(chance.uniform(0, seconds[step]))
        run.process.kill()
        acknowledged, found = "Recorded" in run.finished().stdout, state(place)
        if found not in states[step + acknowledged : step + 2]:
            raise AssertionError(f"Kill {kill} left a part of the import, or lost what was acknowledged")
        left["all" if found == states[step + 1] else "none"] += 1
        Ledger(place).import_files(files[step], by="clerk")
        if state(place) != states[step + 1]:
            raise AssertionError(f"After kill {kill}, the repeat ends otherwise than a clean run")
    return left


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=500, help="In all, half in each store.")
    kills, numbers = parser.parse_args().kills // 2, count()
    with TemporaryDirectory() as name, running_postgres() as postgres:
        places: dict[str, Callable[[], str]] = {
            "SQLite": lambda: f"{name}/{next(numbers)}.db",
            "PostgreSQL": postgres.new_ledger,
        }
        for store, new_place in places.items():
            left = kill_often(new_place, Path(name), kills)
            print(
                f"{kills} kills on {store}: {left['none']} left none of the import, {left['all']} all of it.",
                flush=True,
            )


if __name__ == "__main__":
    main()
