"""An FR3's limits, written out again in Franka's own form, so that a slip in ours shows."""

import numpy as np

CYCLE = 0.001
TOP_SPEED = np.array([2.62, 2.62, 2.62, 2.62, 5.26, 4.18, 5.26])
DECELERATION = np.array([6, 2.585, 3.5, 4, 17, 5.5, 17])
# The lower ends, the upper ends and the offsets.
ENVELOPES = {
    # libfranka's rate_limiting.h
    "deprecated": np.array(
        [
            [-2.7501, -1.7918, -2.9065, -3.0481, -2.8101, 0.54092, -3.0196],
            [2.7501, 1.7918, 2.9065, -0.1458, 2.8101, 4.5205, 3.0196],
            [0.3, 0.2, 0.2, 0.3, 0.35, 0.35, 0.35],
        ]
    ),
    # control-parameters-joint-fr3.csv, in Franka's manual
    "current": np.array(
        [
            [-2.9007, -1.8361, -2.9007, -3.0770, -2.8763, 0.4398, -3.0508],
            [2.9007, 1.8361, 2.9007, -0.1169, 2.8763, 4.6216, 3.0508],
            [0.6599, 0.2517, 0.2, 0.3533, 0.5757, 0.4878, 0.4628],
        ]
    ),
}


def excess_speed(position, velocity, envelopes=tuple(ENVELOPES)):
    """How far each joint's speed is beyond the limit, less libfranka's 0.001. Rest is allowed."""
    limit = TOP_SPEED
    for name in envelopes:
        lower, upper, offset = ENVELOPES[name]
        distance = np.where(np.greater(velocity, 0), upper - position, position - lower)
        limit = np.minimum(limit, np.sqrt(np.maximum(2 * DECELERATION * distance, 0)) - offset)
    return np.abs(velocity) - np.maximum(limit - 0.001, 0)


def breach(path, envelopes=tuple(ENVELOPES)):
    """Names the first limit that consecutive commands break, after the first three, or is None."""
    path = np.asarray(path)
    velocity = np.diff(path, axis=0) / CYCLE
    acceleration = np.diff(velocity, axis=0) / CYCLE
    excesses = {
        "velocity": excess_speed(path[3:], velocity[2:], envelopes),
        "acceleration": abs(acceleration[1:]) - 10,
        "jerk": abs(np.diff(acceleration, axis=0)) / CYCLE - 5000,
    }
    for name, excess in excesses.items():
        if not excess.max() <= 0:
            cycle, joint = np.argwhere(~(excess <= 0))[0]
            return f"joint {joint + 1}, cycle {cycle}: {name} is {excess[cycle, joint]} too high"
    return None
