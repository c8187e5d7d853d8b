"""From a PoseStamped or a TwistStamped to the servo's target for the tool."""

from dataclasses import dataclass

import numpy as np

from .._arguments import Array
from ..errors import ArgumentError
from ._fields import Message


@dataclass(frozen=True, eq=False)
class ToolTarget:
    kind: str
    values: Array


@dataclass(frozen=True)
class Frames:
    """ROS's names for the model's root and its tool. The node transforms nothing."""

    base: str
    tool: str

    def read_pose(self, message: Message) -> ToolTarget:
        self._check_base(message.header.frame_id, "")
        orientation = message.pose.orientation
        values = [*_xyz(message.pose.position), orientation.w, *_xyz(orientation)]
        return ToolTarget("poses", np.array(values))

    def read_twist(self, message: Message) -> ToolTarget:
        values = np.array([*_xyz(message.twist.linear), *_xyz(message.twist.angular)])
        if self.tool and message.header.frame_id == self.tool:
            return ToolTarget("tool_twists", values)
        self._check_base(message.header.frame_id, f" or tool_frame, {self.tool!r}")
        return ToolTarget("twists", values)

    def _check_base(self, frame: str, other: str) -> None:
        if frame not in ("", self.base):
            raise ArgumentError(f"its frame {frame!r} is not base_frame, {self.base!r}{other}")


def _xyz(vector: Message) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z
