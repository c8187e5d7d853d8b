"""What an FR3 accepts, in rad and s."""

from typing import NamedTuple

from ..errors import ConfigError
from ..stream import Ring

RATE = 1000
# Like libfranka, we keep this far inside each of the robot's rate limits.
TOLERANCE = 0.001
MAX_ACCELERATION = 9.999
MAX_JERK = 4999.999


class Envelope(NamedTuple):
    """Towards either end, speed <= sqrt(gain * distance to that end) - offset."""

    gain: float
    offset: float
    min_position: float
    max_position: float

    def positions_at(self, speed: float) -> tuple[float, float]:
        """How far the joint may be, towards each end, at this speed towards that end."""
        distance = (speed + self.offset) ** 2 / self.gain
        return self.min_position + distance, self.max_position - distance


class Joint(NamedTuple):
    max_velocity: float
    deprecated: Envelope  # libfranka's rate_limiting.h, for systems before 5.9.
    current: Envelope  # control-parameters-joint-fr3.csv, in Franka's manual.

    @property
    def min_position(self) -> float:
        return max(self.deprecated.min_position, self.current.min_position)

    @property
    def max_position(self) -> float:
        return min(self.deprecated.max_position, self.current.max_position)

    def positions_at(self, speed: float) -> tuple[float, float]:
        """Under both envelopes, less the tolerance."""
        lows, highs = zip(
            self.deprecated.positions_at(speed + TOLERANCE),
            self.current.positions_at(speed + TOLERANCE),
            strict=True,
        )
        return max(lows), min(highs)


JOINTS = (
    Joint(2.619, Envelope(12, 0.3, -2.7501, 2.7501), Envelope(12, 0.6599, -2.9007, 2.9007)),
    Joint(2.619, Envelope(5.17, 0.2, -1.7918, 1.7918), Envelope(5.17, 0.2517, -1.8361, 1.8361)),
    Joint(2.619, Envelope(7, 0.2, -2.9065, 2.9065), Envelope(7, 0.2, -2.9007, 2.9007)),
    Joint(2.619, Envelope(8, 0.3, -3.0481, -0.1458), Envelope(8, 0.3533, -3.077, -0.1169)),
    Joint(5.259, Envelope(34, 0.35, -2.8101, 2.8101), Envelope(34, 0.5757, -2.8763, 2.8763)),
    Joint(4.179, Envelope(11, 0.35, 0.54092, 4.5205), Envelope(11, 0.4878, 0.4398, 4.6216)),
    Joint(5.259, Envelope(34, 0.35, -3.0196, 3.0196), Envelope(34, 0.4628, -3.0508, 3.0508)),
)


def _joint_problems(ring: Ring) -> list[str]:
    if ring.joints != len(JOINTS):
        return [f"joint_limits has {ring.joints} joints, and an FR3 has {len(JOINTS)}"]
    numbers = "".join(name[-1] for name in ring.joint_names)
    if sorted(numbers) == list("1234567") != list(numbers):
        return [f"joint_limits must go from base to flange, not {', '.join(ring.joint_names)}"]
    problems = []
    for index, (name, joint) in enumerate(zip(ring.joint_names, JOINTS, strict=True)):
        for key, sign, bound in (
            ("min_position", -1, joint.min_position),
            ("max_position", 1, joint.max_position),
            ("max_velocity", 1, joint.max_velocity),
            ("max_acceleration", 1, MAX_ACCELERATION),
            ("max_jerk", 1, MAX_JERK),
        ):
            value = getattr(ring.limits, key)[index]
            if sign * value > sign * bound:
                problems.append(f"joint {name}: {key} is {value}, beyond the FR3's {bound}")
    return problems


def check_daemon(ring: Ring) -> None:
    """Raises a ConfigError that names every setting with which the daemon cannot drive an FR3."""
    problems = _joint_problems(ring)
    if ring.rate != RATE:
        problems.append(f"planner.rate is {ring.rate:g}, and must be {RATE}")
    if not ring.hardware:
        problems.append("daemon.hardware must be true")
    if not ring.external_clock:
        problems.append("daemon.clock must be external, as the robot's clock drifts from ours")
    if problems:
        raise ConfigError("\n  ".join(["the daemon's configuration is not an FR3's:", *problems]))
