"""Position commands that keep the robot's limits. client/franka/limiter.h describes the calls."""

import ctypes
import struct
from collections.abc import Sequence
from ctypes import c_bool
from ctypes import c_size_t as size
from ctypes import c_void_p as ptr

from .._library import load_private
from ..robot import Limits
from .fr3 import JOINTS, MAX_ACCELERATION, MAX_JERK, TOLERANCE

SIGNATURES = {
    "size": (size,),
    "start": (None, ptr, ptr, ptr),
    "observe": (None, ptr, size, ptr),
    "add_setpoint": (None, ptr, ptr),
    "follow": (c_bool, ptr, ptr),
    "brake": (None, ptr, ptr),
    "at_rest": (c_bool, ptr),
}
lib = load_private("libfaoc-franka.so", "faoc_franka_", SIGNATURES)

# Setpoints that `follow` needs: three to difference, and the next.
HISTORY = 4
POSE = struct.Struct(f"{len(JOINTS)}d")
STATES = struct.Struct(f"{3 * len(JOINTS)}d")

Pose = Sequence[float]


def _joint_table(limits: Limits) -> bytes:
    """An array of struct franka_joint."""
    values: list[float] = []
    for index, joint in enumerate(JOINTS):
        values.append(joint.max_velocity)
        for envelope in joint.deprecated, joint.current:
            values += envelope._replace(offset=envelope.offset + TOLERANCE)
        values += MAX_ACCELERATION, MAX_JERK
        values += limits.max_acceleration[index], limits.max_jerk[index]
        values += limits.min_position[index], limits.max_position[index]
    return struct.pack(f"{len(values)}d", *values)


class Limiter:
    """For one motion of the robot, which starts at rest at `start`, as do the setpoints."""

    def __init__(self, limits: Limits, start: Pose) -> None:
        ramp = limits.max_acceleration / limits.max_jerk
        self.longest_stop = float(max(limits.max_velocity / limits.max_acceleration + 3 * ramp))
        self._memory = ctypes.create_string_buffer(lib.faoc_franka_size())
        self._command = ctypes.create_string_buffer(POSE.size)
        lib.faoc_franka_start(self._memory, _joint_table(limits), POSE.pack(*start))

    def observe(self, cycles: int, position: Pose, velocity: Pose, acceleration: Pose) -> None:
        """Takes the robot's q_d, dq_d and ddq_d, from `cycles` after the last."""
        report = STATES.pack(*position, *velocity, *acceleration)
        lib.faoc_franka_observe(self._memory, cycles, report)

    def add_setpoint(self, states: "bytes | ctypes.Array[ctypes.c_char]") -> None:
        """The next tick's, as faoc_ring_read writes it."""
        lib.faoc_franka_add_setpoint(self._memory, states)

    def follow(self) -> tuple[Pose, bool]:
        """The command for the last setpoint, and whether it is that setpoint."""
        is_setpoint = lib.faoc_franka_follow(self._memory, self._command)
        return POSE.unpack(self._command), is_setpoint

    def brake(self) -> Pose:
        """The next command of each joint's quickest stop."""
        lib.faoc_franka_brake(self._memory, self._command)
        return POSE.unpack(self._command)

    @property
    def at_rest(self) -> bool:
        return bool(lib.faoc_franka_at_rest(self._memory))
