"""From JointState messages to measurements of the whole robot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arguments import Array
from ..errors import ArgumentError
from ._fields import NANOSECONDS, Message, check_age, check_unique, nanoseconds

# A velocity is differenced over at least this many nanoseconds: over fewer it is mostly noise.
DIFFERENCE_SPAN = 20_000_000


@dataclass(frozen=True, eq=False)
class Measurement:
    stamp: int  # In nanoseconds of ROS time; that of the joint that was measured first.
    position: Array
    velocity: Array


@dataclass
class _Joint:
    stamp: int
    position: float
    velocity: float = math.nan
    # Where the next difference begins: a stamp and a position.
    base: tuple[int, float] | None = None

    def update(self, stamp: int, position: float, velocity: float) -> None:
        since, was = self.base = self.base or (stamp, position)
        if stamp - since >= DIFFERENCE_SPAN:
            self.velocity = (position - was) * NANOSECONDS / (stamp - since)
            self.base = stamp, position
        if not math.isnan(velocity):
            self.velocity = velocity
        self.stamp, self.position = stamp, position


def _read(message: Message, joints: Sequence[str]) -> dict[str, tuple[float, float]]:
    """The position and velocity of those of `joints` that it has. NaN is for no velocity."""
    ours = {index: name for index, name in enumerate(message.name) if name in joints}
    if not ours:
        return {}
    check_unique(list(ours.values()))
    count = len(message.name)
    velocities = message.velocity if len(message.velocity) else [math.nan] * count
    for field, values in (("positions", message.position), ("velocities", velocities)):
        if len(values) != count:
            raise ArgumentError(f"it has {len(values)} {field} for {count} names")
    states = {name: (message.position[index], velocities[index]) for index, name in ours.items()}
    for name, (position, velocity) in states.items():
        if not math.isfinite(position) or math.isinf(velocity):
            raise ArgumentError(f"{name!r} has position {position:g} and velocity {velocity:g}")
    return states


class JointStates:
    """Gathers the joints from any number of publishers. `max_age` is in seconds."""

    def __init__(self, joints: Sequence[str], max_age: float) -> None:
        self._names, self._max_age = joints, max_age
        self._joints: dict[str, _Joint] = {}
        self._awaited = set(joints)

    def add(self, message: Message, now: int) -> Measurement | None:
        """Gives a measurement once every joint has come anew. `now` is in nanoseconds."""
        states = _read(message, self._names)
        stamp = nanoseconds(message.header.stamp) or now
        if states:
            check_age(stamp, now, self._max_age)
        for name in self.missing(now):
            self._joints.pop(name, None)
            self._awaited.add(name)
        for name, (position, velocity) in states.items():
            joint = self._joints.setdefault(name, _Joint(stamp, position))
            if stamp >= joint.stamp:
                joint.update(stamp, position, velocity)
                if not math.isnan(joint.velocity):
                    self._awaited.discard(name)
        if self._awaited:
            return None
        self._awaited = set(self._names)
        joints = [self._joints[name] for name in self._names]
        return Measurement(
            min(joint.stamp for joint in joints),
            np.array([joint.position for joint in joints]),
            np.array([joint.velocity for joint in joints]),
        )

    def missing(self, now: int) -> list[str]:
        """The joints that have no state of the last `max_age` seconds."""
        return [
            name
            for name in self._names
            if name not in self._joints or not self._is_fresh(self._joints[name].stamp, now)
        ]

    def _is_fresh(self, stamp: int, now: int) -> bool:
        return abs(now - stamp) <= self._max_age * NANOSECONDS
