"""The robot: its model, its ready pose and its planner's configuration."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import ArgumentError
from ..planner import Planner
from ..robot import Robot
from .game import LAYOUT, OBSERVATION_SIZE, TICK, check_segment

MODEL = Path(__file__).with_name("arm.xml")
JOINT_NAMES = ("stage1", "stage2", "arm1", "arm2", "arm3", "arm4", "arm5", "arm6")
READY = np.array([0.06, -0.1, -0.9, 0, 0, 1.3, 1.17, 0])
INTERVALS = 4
# The keys of `planner` for each action mode that docs/reference/table-tennis.md compares.
ACTION_MODES: dict[str, dict[str, Any]] = {
    "nested": {"direction": "nested"},
    **{name: {"controller": name} for name in ("faoc", "2dsoft", "1dpos", "1dvel", "1dacc")},
}
# With these, the daemon takes an observation as its state.
DAEMON_SETTINGS = {
    "state": {
        "size": OBSERVATION_SIZE,
        "positions": LAYOUT["measured_position"].start,
        "velocities": LAYOUT["measured_velocity"].start,
        "required": True,
    },
}


def planner(segment: float = 0.032, **keys: Any) -> Planner:
    """For the robot "ace", with segments of `segment` seconds and more keys of `planner`."""
    grid = {"interval": segment / INTERVALS, "intervals": INTERVALS}
    return Planner("ace", patch={"planner": {**grid, **keys}})


def check(robot: Robot) -> None:
    if robot.joint_names != JOINT_NAMES:
        raise ArgumentError(
            f"the arm's joints are {', '.join(JOINT_NAMES)}, not {', '.join(robot.joint_names)}"
        )
    if not math.isclose(robot.rate * TICK, 1):
        raise ArgumentError(f"the task needs {1 / TICK:g} setpoints a second, not {robot.rate:g}")
    check_segment(robot.segment_ticks)
