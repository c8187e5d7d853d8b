"""Targets that arrive over time, played to a planner."""

import numpy as np

import faocd


def one_joint(velocity=2, acceleration=15, jerk=5000, reach=3, **planner):
    """With no `reach` the joint is continuous."""
    limits = {"max_velocity": velocity, "max_acceleration": acceleration, "max_jerk": jerk}
    if reach:
        limits |= {"min_position": -reach, "max_position": reach}
    else:
        limits["has_position_limits"] = False
    return faocd.Planner({"planner": planner, "joint_limits": {"a": limits}})


def rest_at(planner, pose):
    planner.reset(np.outer(pose, [1, 0, 0]))


def play(planner, times, targets, lookahead=0, velocities=None, **kind):
    """Each target is known `lookahead` before its time. Returns the motion, up to its rest."""
    targets = np.reshape(targets, (len(times), -1))
    segments, sent = [], 0
    while sent < len(times) or not planner.servo_finished:
        now = len(segments) * planner.segment_ticks / planner.rate
        assert now < times[-1] + 30
        new = slice(sent, np.searchsorted(times, now + lookahead, "right"))
        given = None if velocities is None else velocities[new]
        chunk = (targets[new], times[new] - now, given) if new.stop > sent else ()
        segments.append(planner.servo(*chunk, **kind))
        sent = new.stop
    assert planner.fallbacks == 0
    return faocd.Segment.join(segments)
