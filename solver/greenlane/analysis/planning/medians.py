"""Weighted medians: the k points that make the sum of weight x distance to the nearest one small."""

import numpy as np
from scipy.spatial.distance import cdist

from greenlane.case.model import Floats

RESTARTS, ROUNDS, STEPS = 6, 25, 8


def weighted_medians(points: Floats, weights: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Cooper's alternation of allocation and location, from several starts. A heuristic for count > 1."""
    starts = (_spread_start(points, weights, count, rng) for _ in range(RESTARTS if count > 1 else 1))
    settled = [_settle(points, weights, centres) for centres in starts]
    return min(settled, key=lambda centres: weights @ cdist(points, centres).min(axis=1))


def _spread_start(points: Floats, weights: Floats, count: int, rng: np.random.Generator) -> Floats:
    chosen: list[int] = []
    pull = weights
    while len(chosen) < count and pull.sum() > 0:
        chosen.append(rng.choice(len(points), p=pull / pull.sum()))
        pull = weights * cdist(points, points[chosen]).min(axis=1)
    return points[chosen]


def _settle(points: Floats, weights: Floats, centres: Floats) -> Floats:
    tiny = 1e-9 * (np.ptp(points, axis=0).max() or 1.0)
    for _ in range(ROUNDS):
        nearest, before = cdist(points, centres).argmin(axis=1), centres
        for _ in range(STEPS):
            centres = _weiszfeld_step(points, weights, centres, nearest, tiny)
        if np.abs(centres - before).max() < 1e3 * tiny:
            break
    return centres


def _weiszfeld_step(
    points: Floats, weights: Floats, centres: Floats, nearest: np.ndarray, tiny: float
) -> Floats:
    """With Vardi and Zhang's rule for a centre that sits on a point: it leaves if the others outweigh it."""

    def summed(values: Floats) -> Floats:
        return np.bincount(nearest, values, len(centres)).astype(float)

    offsets = points - centres[nearest]
    distance = np.linalg.norm(offsets, axis=1)
    away = distance > tiny
    pull = np.where(away, weights / np.maximum(distance, tiny), 0.0)
    force = np.column_stack([summed(pull * axis) for axis in offsets.T])
    strength, anchor = np.linalg.norm(force, axis=1), summed(weights * ~away)
    moves = strength > anchor
    step = np.zeros(len(centres))
    step[moves] = (1 - anchor[moves] / strength[moves]) / summed(pull)[moves]
    return centres + step[:, None] * force
