"""Particle swarm, differential evolution and sparrow search, set as in Zhu et al. 2024, section 5.1."""

from itertools import count

import numpy as np

from greenlane.lab.optimisers.trial import Trial, boxed

AGENTS = 30
_TOP_SPEED = 0.5


def particle_swarm(
    trial: Trial,
    agents: int = AGENTS,
    inertia: float = 0.65,
    pull: float = 0.65,
    iterations: int | None = None,
) -> None:
    """Kennedy and Eberhart 1995, with an inertia weight and equal pulls to own and common best."""
    positions = trial.scatter(agents)
    velocities = trial.random.uniform(-_TOP_SPEED, _TOP_SPEED, positions.shape)
    memories, memory_values = positions.copy(), trial.each(positions)
    for _ in count() if iterations is None else range(iterations):
        own, common = pull * trial.random.random((2, *positions.shape))
        velocities = inertia * velocities + own * (memories - positions) + common * (trial.best - positions)
        velocities = np.clip(velocities, -_TOP_SPEED, _TOP_SPEED)
        positions = boxed(positions + velocities)
        values = trial.each(positions)
        better = values < memory_values
        memories[better], memory_values[better] = positions[better], values[better]


def differential_evolution(trial: Trial, scaling: float = 0.4, crossover: float = 0.5) -> None:
    """Storn and Price 1997: rand/1 with binomial crossover."""
    positions = trial.scatter(AGENTS)
    values = trial.each(positions)
    while True:
        offsets = 1 + trial.random.random((AGENTS, AGENTS - 1)).argsort(axis=1)[:, :3]
        base, plus, minus = positions[(np.arange(AGENTS) + offsets.T) % AGENTS]
        crossed = trial.random.random(positions.shape) < crossover
        crossed[np.arange(AGENTS), trial.random.integers(trial.size, size=AGENTS)] = True
        children = boxed(np.where(crossed, base + scaling * (plus - minus), positions))
        child_values = trial.each(children)
        kept = child_values <= values
        positions[kept], values[kept] = children[kept], child_values[kept]


def sparrow_search(trial: Trial, producers: float = 0.2, scouts: float = 0.1, safety: float = 0.8) -> None:
    """Xue and Shen 2020. Each sparrow moves from the best place that it has found."""
    random, leaders = trial.random, round(producers * AGENTS)
    positions = trial.scatter(AGENTS)
    values = trial.each(positions)
    iterations = max(trial.evaluations / (AGENTS * (1 + scouts)), 1)

    def fly(sparrow: int, place: np.ndarray) -> float:
        value = trial(place := boxed(place))
        if value < values[sparrow]:
            positions[sparrow], values[sparrow] = place, value
        return value

    while True:
        order = np.argsort(values)
        worst, worst_value, is_safe = positions[order[-1]].copy(), values[order[-1]], random.random() < safety
        for rank, sparrow in enumerate(order[:leaders], 1):
            foraging = positions[sparrow] * np.exp(-rank / ((1 - random.random()) * iterations))
            fly(sparrow, foraging if is_safe else positions[sparrow] + random.standard_normal())
        best_producer = positions[np.argmin(values)].copy()
        for rank, sparrow in enumerate(order[leaders:], leaders + 1):
            if rank > AGENTS / 2:
                fly(sparrow, random.standard_normal() * np.exp((worst - positions[sparrow]) / rank**2))
            else:
                signs = random.choice((-1, 1), trial.size)
                fly(sparrow, best_producer + np.mean(np.abs(positions[sparrow] - best_producer) * signs))
        for sparrow in random.choice(AGENTS, round(scouts * AGENTS), replace=False):
            here = positions[sparrow]
            if values[sparrow] > trial.best_value:
                fly(sparrow, trial.best + random.standard_normal(trial.size) * np.abs(here - trial.best))
            else:
                margin = values[sparrow] - worst_value - 1e-50
                fly(sparrow, here + random.uniform(-1, 1) * np.abs(here - worst) / margin)
