"""The server's handle on one worker process."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO

import psutil

_PRELOAD = ("highspy", "greenlane.engine", "greenlane.flow")
# Workers fill the cores themselves; threads inside linear algebra would only compete with them.
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1"}


class WorkerProcess:
    """Both pipes are served by threads, so a worker that hangs never blocks the caller."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "greenlane.runs.worker", *_PRELOAD],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**_ENVIRONMENT, **os.environ},
            # A group of its own: Ctrl-C reaches the server alone, which then ends the whole group.
            start_new_session=True,
        )
        self.pid = self._process.pid
        self._handle = psutil.Process(self.pid)
        self._killed = False
        self._inbox: SimpleQueue[object] = SimpleQueue()
        self._outbox: SimpleQueue[object] = SimpleQueue()
        threading.Thread(target=self._read, args=(self._process.stdout,), daemon=True).start()
        threading.Thread(target=self._write, args=(self._process.stdin,), daemon=True).start()

    def send(self, message: object) -> None:
        self._outbox.put(message)

    def receive(self, timeout: float) -> object | None:
        try:
            return self._inbox.get(timeout=timeout)
        except Empty:
            return None

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def children(self) -> list[psutil.Process]:
        try:
            return self._handle.children(recursive=True)
        except psutil.Error:
            return []

    def memory(self) -> int:
        """Resident bytes of the worker and its children."""
        total = 0
        for process in (self._handle, *self.children()):
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def kill(self) -> None:
        """End the worker and all that it started, also where the worker itself has already died."""
        if self._killed:
            return
        self._killed = True
        for process in (*self.children(), self._handle):
            with suppress(psutil.Error):
                process.kill()
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.pid, signal.SIGKILL)
        self._process.wait()
        self._outbox.put(None)

    def _read(self, pipe: IO[bytes]) -> None:
        with pipe, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._inbox.put(pickle.load(pipe))

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while (message := self._outbox.get()) is not None:
                pickle.dump(message, pipe)
                pipe.flush()
