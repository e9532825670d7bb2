"""Tasks that behave well and badly, for workers to run."""

import os
import subprocess
import sys
import time
from pathlib import Path

from greenlane.formulation import Progress
from greenlane.study.problems import Problem, StudyError


def gated(study, control, *, gate):
    """Runs until the file `gate` exists or it is stopped."""
    control.report(Progress("Waiting", best=5.0, bound=1.0, partial=lambda: "so far"))
    while not (Path(gate).exists() or control.stopped()):
        time.sleep(0.01)
    return "stopped" if control.stopped() else f"done by {os.getpid()}"


def deaf(study, control):
    """Starts a child, gives both process ids as its partial result, and never listens again."""
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    control.report(Progress(partial=lambda: (os.getpid(), child.pid)))
    time.sleep(600)


def greedy(study, control):
    control.report(Progress(partial=lambda: "so far"))
    ballast = b"x" * 400 * 2**20
    time.sleep(600)
    return len(ballast)


def noisy(study, control):
    print("chatter")
    os.write(1, b"from a solver's own code")
    return study.name


def refusing(study, control):
    raise StudyError([Problem("nodes", "It is wrong.", "Mend it.", 3)])


def broken(study, control):
    return 1 / 0
