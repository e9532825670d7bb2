"""Tabu search (Glover 1989), alone on priority keys and after a swarm as in Shen et al. 2019."""

from collections import deque
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from greenlane.case.model import Floats
from greenlane.lab.optimisers.populations import AGENTS, particle_swarm
from greenlane.lab.optimisers.trial import Trial

SHEN_AGENTS = 20
# Shen gives neither these nor a tabu length. They are Clerc and Kennedy's, the usual choice.
_INERTIA, _PULL = 0.729, 1.494
Move = Callable[[Floats], tuple[Hashable, Floats]]


def tabu_on_keys(trial: Trial) -> None:
    """A move swaps two keys or draws one anew. The list holds 100 moves, as in Zhu et al. 2024."""

    def move(point: Floats) -> tuple[Hashable, Floats]:
        one, other = sorted(trial.random.integers(trial.size, size=2).tolist())
        neighbour = point.copy()
        if trial.random.random() < 0.5:
            neighbour[[one, other]] = point[[other, one]]
            return (one, other), neighbour
        key = int(trial.random.integers(trial.size))
        neighbour[key] = trial.random.random()
        return key, neighbour

    trial(trial.scatter(1)[0])
    _search(trial, move, AGENTS, 100)


def shen_swarm(trial: Trial, iterations: int | None = None) -> None:
    particle_swarm(trial, SHEN_AGENTS, _INERTIA, _PULL, iterations)


def swarm_then_tabu(trial: Trial, parts: Sequence[slice]) -> None:
    """PSO-TS: as many swarm iterations as particles, then swaps, reversals and insertions within a part."""

    def move(point: Floats) -> tuple[Hashable, Floats]:
        part, kind = trial.random.integers(3, size=2).tolist()
        neighbour = point.copy()
        genes = neighbour[parts[part]]
        first, last = sorted(trial.random.integers(len(genes), size=2).tolist())
        stretch = genes[first : last + 1]
        if kind == 0:
            stretch[[0, -1]] = stretch[[-1, 0]]
        else:
            stretch[:] = stretch[::-1].copy() if kind == 1 else np.roll(stretch, trial.random.choice((-1, 1)))
        return (part, kind, first, last), neighbour

    shen_swarm(trial, SHEN_AGENTS)
    _search(trial, move, SHEN_AGENTS, SHEN_AGENTS)


def _search(trial: Trial, move: Move, neighbours: int, length: int) -> None:
    """Go to the best neighbour whose move is not tabu; one that beats the best so far is always allowed."""
    current = trial.best
    tabu: deque[Hashable] = deque(maxlen=length)
    while True:
        record = trial.best_value
        tried = [(trial(point), name, point) for name, point in (move(current) for _ in range(neighbours))]
        allowed = [entry for entry in tried if entry[1] not in tabu or entry[0] < record]
        _, name, current = min(allowed or tried, key=lambda entry: entry[0])
        tabu.append(name)
