"""What the client, the listener and the ring's reader share."""

import ctypes
import math
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from . import _arguments, _structs
from ._arguments import Array, FilePath
from ._handle import Handle
from .errors import ArgumentError, TimedOutError
from .robot import Description, Limits, Robot

# Python sees a signal only between calls, so a long wait is made of short ones. In seconds.
WAIT_SLICE = 0.2
EXTERNAL_CLOCK, HARDWARE = 1, 2
JOINT_GRIPPER = 1

Self = TypeVar("Self", bound="Connection")


def seconds(timeout: float | None) -> float:
    if timeout is not None and not timeout >= 0:
        raise ArgumentError(f"timeout must be None, or 0 or more seconds, not {timeout}")
    return math.inf if timeout is None else timeout


def wait_in_slices(wait: Callable[[float], None], timeout: float | None) -> None:
    deadline = time.monotonic() + seconds(timeout)
    while True:
        left = max(deadline - time.monotonic(), 0)
        try:
            return wait(min(left, WAIT_SLICE))
        except TimedOutError:
            if left <= WAIT_SLICE:
                raise


def _describe(robot: _structs.Robot) -> Description:
    joints = robot.joint[: robot.joints]
    limits = {
        name: np.array([getattr(joint, name) for joint in joints])
        for name in Limits.__dataclass_fields__
    }
    return Description(
        joint_names=tuple(joint.name.decode() for joint in joints),
        action_size=robot.action_size,
        rate=robot.rate,
        interval_ticks=robot.interval_ticks,
        segment_ticks=robot.interval_ticks * robot.intervals,
        fingerprint=robot.fingerprint,
        limits=Limits(**limits),
    )


class Connection(Robot):
    """Closes at the end of a `with` block."""

    def __init__(
        self, calls: tuple[Any, Any, Any], runtime_dir: FilePath | None, *flags: int
    ) -> None:
        connect, get_robot, close = calls
        directory = None if runtime_dir is None else _arguments.path(runtime_dir)
        self._handle = Handle(connect, directory, *flags, destroy=close)
        shared = _structs.Robot.from_address(self._handle.get(get_robot))
        self._robot = _structs.Robot.from_buffer_copy(shared)
        self._description = _describe(self._robot)

    @property
    def external_clock(self) -> bool:
        return bool(self._robot.flags & EXTERNAL_CLOCK)

    @property
    def hardware(self) -> bool:
        """Whether the daemon runs with daemon.hardware."""
        return bool(self._robot.flags & HARDWARE)

    @property
    def grippers(self) -> list[int]:
        """The indices of the joints that have `gripper: true`."""
        joints = self._robot.joint[: self._robot.joints]
        return [index for index, joint in enumerate(joints) if joint.flags & JOINT_GRIPPER]

    @property
    def slowdown(self) -> int:
        """N of `faocd --slow N`, or 1."""
        return int(self._robot.slowdown) or 1

    def _states(self, states: "ctypes.Array[Any]") -> Array:
        return np.array(states, np.float64)[: self.joints].copy()

    def close(self) -> None:
        self._handle.close()

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
