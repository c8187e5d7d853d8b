"""The real robots in their cells, and the policies that the trials and the benchmark run there."""

import functools

import numpy as np

import faocd
from judge import ACCURACY, Judge
from robots import ALOHA, PANDA, SO101, UR5

MARGIN = 0.005
# The post's place, and the sheet's distance from the base, in metres.
LAYOUTS = {
    PANDA: ((0.45, 0.3), 0.45),
    UR5: ((-0.3, 0.45), 0.5),
    SO101: ((0.18, 0.16), 0.17),
    ALOHA: ((0, 0.78), -0.2),
}


def table(robot):
    return {"table": {"shape": "plane", "ignore": list(robot.grounded)}}


def table_and_post(robot):
    post = {"shape": "box", "size": [0.1, 0.1, 0.6], "position": [*LAYOUTS[robot][0], 0.3]}
    return table(robot) | {"post": post}


def furnished(robot):
    sheet = {"shape": "box", "size": [1.6, 0.002, 1], "position": [0, -LAYOUTS[robot][1], 0.5]}
    return table_and_post(robot) | {"sheet": sheet}


def section(obstacles):
    return {"margin": MARGIN, "obstacles": obstacles}


@functools.cache
def _planner(robot):
    return faocd.Planner(robot.config())


def planner_in(robot, obstacles, **patch):
    """At rest at home. With None for the obstacles it has no shield."""
    shield = {} if obstacles is None else {"shield": section(obstacles)}
    planner = faocd.Planner(_planner(robot), patch=shield | patch)
    planner.reset(robot.home)
    return planner


@functools.cache
def judge_of(robot):
    """No mesh is nearer than its hull, so this judge is the stricter one, and far quicker."""
    return Judge(robot).of_hulls()


def assert_clear(robot, positions, obstacles):
    """Returns the least clearance."""
    nearest = judge_of(robot).nearest(positions, section(obstacles))
    assert nearest.spare >= -ACCURACY, nearest
    return nearest.clearance


def assert_within_limits(planner, positions):
    """By differences, as a joint controller sees them."""
    limits = planner.limits
    assert ((positions >= limits.min_position) & (positions <= limits.max_position)).all()
    for order, limit in enumerate(
        (limits.max_velocity, limits.max_acceleration, limits.max_jerk), 1
    ):
        assert (np.abs(np.diff(positions, order, axis=0)) * planner.rate**order <= limit).all()


def exploring(planner, generator):
    """Random actions, each held for 12 steps, with noise."""
    while True:
        held = generator.uniform(-1, 1, planner.action_shape)
        yield from 0.8 * held + generator.uniform(-0.2, 0.2, (12, *held.shape))


def wild_targets(planner, generator):
    """Anywhere in the range and beyond, held for a random time, some of them with a tremor."""
    low, high = planner.limits.min_position, planner.limits.max_position
    while True:
        target = low + (high - low) * generator.uniform(-0.1, 1.1, len(low))
        tremor = generator.choice([0, 0.001, 0.05]) * (high - low)
        steps = int(60 ** generator.uniform())
        yield from target + tremor * generator.normal(size=(steps, len(low)))
