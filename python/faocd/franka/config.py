"""Prints a configuration for the bridge: the shipped FR3, with room for lost packets."""

import argparse
import math
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import ConfigError, Error
from ..planner import Planner
from .fr3 import JOINTS, Envelope, Joint

# The robot carries on blindly for up to 20 cycles, and it takes two more to end that acceleration.
BLIND_SECONDS = 0.022
# The rest of the robot's 10 rad/s² is for rejoining the plan, and this much of the range too.
ACCELERATION = 8
RANGE_MARGIN = 0.05
# The rest of each is for the robot's feedback, and for lost packets. The flange may go at 3 m/s.
TORQUE_SCALE = 0.9
TOOL_SPEED = 2.5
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


def _shielded(robot: Mapping[str, Any]) -> dict[str, Any]:
    """The sections `model` and `shield`. What the user's own `shield` says comes first."""
    if not isinstance(robot, Mapping) or "model" not in robot:
        raise ConfigError("the file has no model; add one with 'python -m faocd.model'")
    model = robot["model"]
    flanges = [name for name in model.get("links", ()) if name.endswith("link8")]
    shield: dict[str, Any] = {"torque_scale": TORQUE_SCALE}
    if flanges:
        shield["max_link_speeds"] = dict.fromkeys(flanges, TOOL_SPEED)
    if not flanges or "tool" in model or "tools" in model:
        shield["max_tool_speed"] = TOOL_SPEED
    return {"model": model, "shield": shield | (robot.get("shield") or {})}


def config_text(with_model: Mapping[str, Any] | None = None) -> str:
    shipped = Planner("fr3")
    limits = dict(zip(shipped.joint_names, map(_joint_limits, JOINTS), strict=True))
    patch = {"joint_limits": limits, "daemon": DAEMON}
    if with_model is not None:
        patch |= _shielded(with_model)
    return Planner(shipped, patch=patch).config_text


def main() -> None:
    parser = argparse.ArgumentParser("python -m faocd.franka.config", description=__doc__)
    parser.add_argument(
        "--model",
        metavar="CONFIG",
        help="take this file's model and shield, and limit torque and speed",
    )
    path = parser.parse_args().model
    if path is None:
        print(config_text(), end="")
        return
    import yaml  # Whoever has made a model has it.

    try:
        print(config_text(yaml.safe_load(Path(path).read_bytes()) or {}), end="")
    except (OSError, yaml.YAMLError, Error) as error:
        sys.exit(f"{parser.prog}: {path}: {error}")


if __name__ == "__main__":
    main()
