"""Prints a configuration for the bridge: the shipped FR3, with room for lost packets."""

import argparse
import math
from typing import Any

from ..planner import Planner
from .fr3 import JOINTS, Envelope, Joint

# The robot carries on blindly for up to 20 cycles, and it takes two more to end that acceleration.
BLIND_SECONDS = 0.022
# The rest of the robot's 10 rad/s² is for rejoining the plan, and this much of the range too.
ACCELERATION = 8
RANGE_MARGIN = 0.05
DAEMON = {
    "hardware": True,
    "clock": "external",
    "tracking": {"position_error": 0.05, "on_fault": "release"},
}


def _rounded_up(value: float) -> float:
    return math.ceil(value * 1e5 - 1e-6) / 1e5


def common_envelope(joint: Joint, reserve: float) -> Envelope:
    """One envelope that is `reserve` rad/s or more under both of the joint's.

    All three have one gain, so the gap between any two is linear in the speed. It is then enough
    to be under both at rest and at top speed.
    """
    gain, top = joint.current.gain, joint.max_velocity - reserve
    (low, high), (fast_low, fast_high) = map(joint.positions_at, (reserve, reserve + top))
    offset = _rounded_up((gain * max(fast_low - low, high - fast_high) / top - top) / 2)
    gap = offset**2 / gain
    return Envelope(gain, offset, _rounded_up(low - gap), -_rounded_up(-high - gap))


def _joint_limits(joint: Joint) -> dict[str, Any]:
    gained = ACCELERATION * BLIND_SECONDS
    # Meanwhile the envelope falls, by at most half of its gain in a second.
    fallen = joint.current.gain / 2 * BLIND_SECONDS
    return {
        "min_position": round(joint.min_position + RANGE_MARGIN, 5),
        "max_position": round(joint.max_position - RANGE_MARGIN, 5),
        "max_velocity": round(joint.max_velocity - gained, 5),
        "max_acceleration": ACCELERATION,
        "velocity_envelope": common_envelope(joint, gained + fallen)._asdict(),
    }


def config_text() -> str:
    shipped = Planner("fr3")
    limits = dict(zip(shipped.joint_names, map(_joint_limits, JOINTS), strict=True))
    return Planner(shipped, patch={"joint_limits": limits, "daemon": DAEMON}).config_text


if __name__ == "__main__":
    argparse.ArgumentParser("python -m faocd.franka.config", description=__doc__).parse_args()
    print(config_text(), end="")
