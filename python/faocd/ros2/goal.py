"""A goal of the FollowJointTrajectory action: its path, its tolerances and how it may end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

import numpy as np

from .._arguments import Array
from ..errors import ArgumentError
from ..robot import Robot
from ._fields import NANOSECONDS, Message, check_unique, nanoseconds
from .trajectory import Targets, read_trajectory

# As in the servo: a kept path may be this far outside a joint's range.
RANGE_ALLOWANCE = 1e-3
QUANTITIES = ("position", "velocity")


class Code(IntEnum):
    """As in the action's result."""

    SUCCESSFUL = 0
    INVALID_GOAL = -1
    PATH_TOLERANCE_VIOLATED = -4
    GOAL_TOLERANCE_VIOLATED = -5


@dataclass(frozen=True)
class Outcome:
    state: Literal["succeeded", "canceled", "aborted"]
    code: Code
    text: str


SUCCEEDED = Outcome("succeeded", Code.SUCCESSFUL, "")
CANCELED = Outcome("canceled", Code.SUCCESSFUL, "the goal was canceled")
REPLACED = Outcome("aborted", Code.INVALID_GOAL, "a new goal replaced it")


def interrupted(cause: str) -> Outcome:
    """The result has no code for this, and any but SUCCESSFUL tells MoveIt of a failure."""
    return Outcome("aborted", Code.PATH_TOLERANCE_VIOLATED, cause)


@dataclass(frozen=True, eq=False)
class Tolerances:
    """`bounds` is (joints, 2), for positions and velocities, and infinite where there is none."""

    joints: Sequence[str]
    bounds: Array

    def __bool__(self) -> bool:
        return bool(np.isfinite(self.bounds).any())

    def violation(self, errors: Array) -> str | None:
        for joint, column in np.argwhere(np.abs(errors) > self.bounds)[:1]:
            return (
                f"the {QUANTITIES[column]} of {self.joints[joint]!r} is off by "
                f"{abs(errors[joint, column]):.4g}, and its tolerance is "
                f"{self.bounds[joint, column]:g}"
            )
        return None


@dataclass(frozen=True, eq=False)
class Goal:
    names: Sequence[str]  # In the goal's own order.
    targets: Targets
    path_tolerances: Tolerances
    goal_tolerances: Tolerances
    settling_time: float  # For the goal tolerances to be met, once the setpoint has arrived.


def _tolerances(given: Sequence[Message], field: str, joints: Sequence[str]) -> Tolerances:
    """0 asks for the default and -1 for none, which is the default here."""
    check_unique([tolerance.name for tolerance in given])
    bounds = np.full((len(joints), len(QUANTITIES)), math.inf)
    for tolerance in given:
        if tolerance.name not in joints:
            raise ArgumentError(f"its {field} names {tolerance.name!r}, which is no joint")
        for column, quantity in enumerate(QUANTITIES):
            if (bound := getattr(tolerance, quantity)) > 0:
                bounds[joints.index(tolerance.name), column] = bound
            elif bound not in (0, -1):
                raise ArgumentError(
                    f"its {field} has a {quantity} of {bound:g} for {tolerance.name!r}, "
                    "which must be positive, 0 or -1"
                )
    return Tolerances(joints, bounds)


def _check_range(targets: Targets, robot: Robot) -> None:
    """The daemon would refuse only the chunk with that point, when the robot is under way."""
    low, high = robot.limits.min_position, robot.limits.max_position
    outside = np.maximum(low - targets.positions, targets.positions - high) > RANGE_ALLOWANCE
    for point, joint in np.argwhere(outside)[:1]:
        raise ArgumentError(
            f"point {point} has {robot.joint_names[joint]!r} at "
            f"{targets.positions[point, joint]:g}, outside its range from {low[joint]:g} to "
            f"{high[joint]:g}"
        )


def read_goal(message: Message, robot: Robot, *, partial: bool) -> Goal:
    if message.multi_dof_trajectory.points:
        raise ArgumentError("it has a multi_dof_trajectory, and the robot has no such joints")
    if not message.trajectory.points:
        raise ArgumentError("its trajectory has no points")
    targets = read_trajectory(message.trajectory, robot.joint_names, partial=partial)
    _check_range(targets, robot)
    if (settling_time := nanoseconds(message.goal_time_tolerance) / NANOSECONDS) < 0:
        raise ArgumentError(f"its goal_time_tolerance is negative, {settling_time:g} s")
    return Goal(
        list(message.trajectory.joint_names),
        targets,
        _tolerances(message.path_tolerance, "path_tolerance", robot.joint_names),
        _tolerances(message.goal_tolerance, "goal_tolerance", robot.joint_names),
        settling_time or math.inf,
    )
