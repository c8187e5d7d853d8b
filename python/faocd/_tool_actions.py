"""The action space of a Gymnasium wrapper whose actions are tool targets."""

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments
from ._arguments import Array
from ._servo import KINDS, Servos
from .errors import ArgumentError
from .robot import Robot

POSE_SIZE = 7
# In m/s and rad/s. A change of pose is bounded by as much for each segment.
MAX_TWIST = (0.5, 0.5, 0.5, 1.5, 1.5, 1.5)
MAX_POSE = (np.inf, np.inf, np.inf, 1, 1, 1, 1)


class ToolActions:
    """`low` and `high` bound the space. They are no limit: a larger action is followed too."""

    def __init__(self, robot: Robot, servos: Servos, kind: str) -> None:
        if KINDS.get(kind, 0) < KINDS["poses"]:
            kinds = ", ".join(name for name, code in KINDS.items() if code >= KINDS["poses"])
            raise ArgumentError(f"servo must be True, False or one of {kinds}, not {kind!r}")
        ends = np.zeros((2, robot.joints, 3))
        ends[:, :, 0] = robot.limits.min_position, robot.limits.max_position
        self.kind, self._tools = kind, servos.tools
        low, high = servos.tool_poses(ends)[:, POSE_SIZE * self._tools :]
        scale = robot.segment_ticks / robot.rate if kind.endswith("changes") else 1
        bound = np.tile(MAX_POSE if kind == "poses" else np.multiply(MAX_TWIST, scale), self._tools)
        self.low, self.high = np.append(-bound, low), np.append(bound, high)

    def targets(self, actions: ArrayLike) -> Array:
        """A policy's quaternions are of any length."""
        targets = _arguments.numbers(actions, "the action").copy()
        for tool in range(self._tools if self.kind == "poses" else 0):
            turn = targets[..., POSE_SIZE * tool + 3 : POSE_SIZE * (tool + 1)]
            length = np.linalg.norm(turn, axis=-1, keepdims=True)
            np.divide(turn, length, out=turn, where=length > 0)
        return targets
