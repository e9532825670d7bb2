"""Aptenodytes Forsteri Optimization (Yang et al. 2021), with the settings of Zhu et al. 2024, section 5.1."""

from math import atanh, ceil, exp, sqrt, tanh

import numpy as np

from greenlane.case.model import Floats
from greenlane.lab.optimisers.trial import Trial, boxed

AGENTS, INERTIA, LEAST_GAP, GAP_STEP, STALL_LIMIT, STALL_TOLERANCE = 30, 0.5, 5, 2, 15, 0.01
_REACH = 0.25  # a quarter of the box


def afo(trial: Trial) -> None:
    _Colony(trial).run()


class _Colony:
    """The centre is the trial's best point. Time is the share of the budget spent, as probes spend it too."""

    def __init__(self, trial: Trial) -> None:
        self.trial, self.random = trial, trial.random
        self.iterations = max(trial.evaluations / AGENTS, 1)
        self.gap = self.first_gap = ceil(sqrt(2 * self.iterations)) + 1
        self.positions = trial.scatter(AGENTS)
        self.velocities = self.random.standard_normal(self.positions.shape)
        self.values = trial.each(self.positions)
        self.memories, self.memory_values = self.positions.copy(), self.values.copy()

    def run(self) -> None:
        iteration = stalled = 0
        while True:
            iteration += 1
            before = self.trial.best_value
            if iteration % self.gap == 0:
                self._move_centre()
            else:
                for agent in range(AGENTS):
                    self._move(agent)
            stalled = stalled + 1 if before - self.trial.best_value <= STALL_TOLERANCE * abs(before) else 0
            if stalled > STALL_LIMIT:
                self.positions, stalled = self.trial.scatter(AGENTS), 0

    def _move_centre(self) -> None:
        """Strategy I: estimate the gradient of log f at the centre, and search along it."""
        trial, size, time = self.trial, self.trial.size, self.trial.progress
        centre, at_centre, length = trial.best.copy(), trial.best_value, _REACH * sqrt(size)
        step = exp(-30 * (time - self.first_gap / self.iterations)) * _REACH
        sides = [trial.each(boxed(centre + sign * step * np.eye(size))) for sign in (1, -1)]
        direction = np.zeros(size)
        for sign, values in zip((1, -1), sides, strict=True):
            downhill = sign * (_log(np.array([at_centre])) - _log(values))
            if norm := np.linalg.norm(downhill):
                direction += np.clip(downhill * length / norm, -_REACH, _REACH)

        # The rule leaves N - 2D points for the line, which is negative for Zhu's N = 30; it then gets N.
        count = AGENTS - 2 * size if 2 * size + 1 < AGENTS else AGENTS
        if norm := np.linalg.norm(direction):
            shrinking = np.exp(-10 * np.linspace(0, 1, count)) * np.linspace(
                1, step * sqrt(size) / norm, count
            )
            moves = shrinking[:, None] * direction
        else:
            distance = float(np.linalg.norm(self.positions.mean(axis=0) - centre))
            distance = 2 * length if distance < length * time / 10 else distance
            moves = self.random.standard_normal((count, size))
            moves *= (
                5 * distance * self.random.random((count, 1)) / np.linalg.norm(moves, axis=1, keepdims=True)
            )
        winner = int(np.argmin(np.concatenate([*sides, trial.each(boxed(centre + moves))]))) + 1
        if self.random.random() > (winner - 2 * size) / count * (1 - time):
            self.gap = max(self.gap - GAP_STEP, LEAST_GAP)

    def _move(self, agent: int) -> None:
        trial, position = self.trial, self.positions[agent]
        if self.random.random() < tanh(abs(self.values[agent] - trial.best_value)) * (1 - trial.progress):
            # Strategy III: as in a particle swarm.
            to_centre, to_memory = self.random.random((2, trial.size))
            pull = to_centre * (trial.best - position) + to_memory * (self.memories[agent] - position)
            self.velocities[agent] = INERTIA * self.velocities[agent] + pull
            position[:] = boxed(position + self.velocities[agent])
        else:
            self.velocities[agent] = self._step_round_centre()
            position[:] = boxed(trial.best + self.velocities[agent])
        self.values[agent] = trial(position)
        if self.values[agent] < self.memory_values[agent]:
            self.memories[agent], self.memory_values[agent] = position, self.values[agent]

    def _step_round_centre(self) -> Floats:
        """Strategy II: along each axis, from the worse of two agents' memories towards the better."""
        size, time = self.trial.size, self.trial.progress
        one, other = self.random.integers(AGENTS, size=(2, size))
        towards = self.memories[one, np.arange(size)] - self.memories[other, np.arange(size)]
        towards *= np.where(self.memory_values[one] <= self.memory_values[other], 1, -1)
        chance = self.random.random(size)
        escape = _REACH * np.where(towards == 0, self.random.standard_normal(size), chance * np.sign(towards))
        huddled = self.memories.std(axis=0) <= exp(-20 * time) * _REACH
        return np.where(huddled, escape, 2 * atanh(1 - time) * chance * towards)


def _log(values: Floats) -> Floats:
    return np.log(np.maximum(values, 1e-300))
