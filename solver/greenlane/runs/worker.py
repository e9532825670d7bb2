"""The worker process: it runs one request after another, and ends when the server's pipe closes."""

import os
import pickle
import sys
import threading
import time
import traceback
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import Any, BinaryIO

import psutil

from greenlane.formulation import Control, Progress
from greenlane.runs.messages import OUT_OF_MEMORY, STOP, Compiling, Finished, News, Request, Started
from greenlane.runs.tasks import resolve
from greenlane.study.problems import StudyError

# Building partial results may take this many seconds, and then this share of the time.
_PARTIAL_ALLOWANCE, _PARTIAL_SHARE = 0.3, 0.1
_QUIET_SECONDS = 0.1


class Channel:
    """The worker's end of the pipes. It takes them away from stdin and stdout, where solvers print."""

    def __init__(self) -> None:
        self._input: BinaryIO = os.fdopen(os.dup(0), "rb")
        self._output: BinaryIO = os.fdopen(os.dup(1), "wb")
        nothing = os.open(os.devnull, os.O_RDWR)
        os.dup2(nothing, 0)
        os.dup2(nothing, 1)
        self._lock = threading.Lock()
        self.requests: SimpleQueue[Request] = SimpleQueue()
        self.stop = threading.Event()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: object) -> None:
        data = pickle.dumps(message)
        with self._lock, suppress(BrokenPipeError):
            self._output.write(data)
            self._output.flush()

    def _listen(self) -> None:
        try:
            while True:
                message = pickle.load(self._input)
                if message == STOP:
                    self.stop.set()
                else:
                    self.stop.clear()
                    self.requests.put(message)
        finally:
            # The server has gone, perhaps killed, so nobody else would end these processes.
            for child in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    child.kill()
            os._exit(0)


class Reporter:
    """Passes progress on without letting it slow the work."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._began = time.monotonic()
        self._sent = 0.0
        self._spent = 0.0
        self._last = Progress()

    def __call__(self, progress: Progress) -> None:
        now = time.monotonic()
        affordable = self._spent < _PARTIAL_ALLOWANCE + _PARTIAL_SHARE * (now - self._began)
        partial = progress.partial() if progress.partial and affordable else None
        changed = (progress.message, progress.best) != (self._last.message, self._last.best)
        if partial is None and not changed and now - self._sent < _QUIET_SECONDS:
            return
        self._channel.send(
            News(progress.message, progress.best, progress.bound, progress.done, progress.total, partial)
        )
        self._sent, self._last = time.monotonic(), progress
        self._spent += self._sent - now


def _compile_tours(channel: Channel) -> None:
    tours = import_module("greenlane.tours")
    if not tours.is_compiled():
        channel.send(Compiling())
        tours.warm_up()


def _perform(request: Request, channel: Channel) -> Any:
    if request.study is None or request.study.settings.delivery == "tours":
        _compile_tours(channel)
    if not request.target:
        return None
    function = resolve(request.target)
    # HiGHS refuses another number of threads than the last request's until this is called.
    import_module("highspy").Highs.resetGlobalScheduler(True)
    channel.send(Started())
    control = Control.lasting(
        request.time_limit, threads=request.threads, stopped=channel.stop.is_set, report=Reporter(channel)
    )
    return function(request.study, control, **request.options)


def _answer(request: Request, channel: Channel) -> Finished:
    try:
        return Finished(_perform(request, channel))
    except StudyError as error:
        return Finished(problems=error.problems)
    except MemoryError:
        return Finished(error=OUT_OF_MEMORY)
    except Exception as error:
        traceback.print_exc()
        return Finished(
            error=f"The calculation failed through a fault in Greenlane ({type(error).__name__}). "
            "Your study is unharmed, and the server's log has the details."
        )


def main() -> None:
    channel = Channel()
    # Modules named on the command line are loaded while the worker waits for its first request.
    for module in sys.argv[1:]:
        if channel.requests.empty():
            with suppress(ImportError):
                import_module(module)
    while True:
        channel.send(_answer(channel.requests.get(), channel))


if __name__ == "__main__":
    main()
