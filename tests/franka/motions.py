"""What the tests and the trial ask of the arm."""

import itertools

import numpy as np


def saturating_actions(seed):
    """Corners of the action square, held long enough to reach top speeds and the ranges' ends."""
    random = np.random.default_rng(seed)
    while True:
        action = random.choice([-1.0, 1.0], (7, 2))
        for _ in range(random.integers(1, 50)):
            yield action


def planned_path(planner, start, seed, steps):
    """The positions of saturating actions and their stop, after three ticks of rest."""
    planner.reset(start)
    segments = map(planner.step, itertools.islice(saturating_actions(seed), steps))
    return np.vstack([[start] * 3, *(part.position for part in [*segments, planner.stop()])])
