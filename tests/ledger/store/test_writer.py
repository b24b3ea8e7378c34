import threading

import pytest

from ledger.store.writer import Writer


def test_an_interrupt_while_the_thread_starts_leaves_nothing_to_be_written(monkeypatch):
    writer, written, started, start = Writer(), [], [], threading.Thread.start

    def interrupted(thread):
        start(thread)
        started.append(thread)
        raise KeyboardInterrupt

    monkeypatch.setattr(threading.Thread, "start", interrupted)
    with pytest.raises(KeyboardInterrupt), writer.behind():
        writer.do(lambda: written.append("row"))
    started[0].join()
    assert (written, writer.is_behind) == ([], False)
