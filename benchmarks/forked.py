"""The command as a process of its own, forked from one that has loaded the libraries, which takes half a second."""

import multiprocessing
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from subprocess import CompletedProcess
from tempfile import TemporaryDirectory

_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(["alembic.command", "ledger.api", "ledger.cli.app", "ledger.store.postgresql"])


class Forked:
    def __init__(self, *arguments: object, cwd: Path | None = None, env: Mapping[str, str] | None = None) -> None:
        self._arguments, self._folder = ["hedge-ledger", *map(str, arguments)], TemporaryDirectory()
        self._outputs = [Path(self._folder.name, name) for name in ("stdout", "stderr")]
        for it in self._outputs:
            it.touch()
        given = self._arguments, cwd or Path.cwd(), dict(os.environ if env is None else env), self._outputs
        self.process = _PROCESSES.Process(target=_run, args=given)
        self.process.start()

    def finished(self) -> "CompletedProcess[str]":
        self.process.join()
        assert self.process.exitcode is not None
        with self._folder:
            stdout, stderr = (it.read_text() for it in self._outputs)
        return CompletedProcess(self._arguments, self.process.exitcode, stdout, stderr)


def _run(arguments: list[str], cwd: Path, env: dict[str, str], outputs: list[Path]) -> None:
    from ledger.cli.app import main

    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    for descriptor, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY), descriptor)
    sys.argv = arguments
    main()
