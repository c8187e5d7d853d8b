"""klimits, the paper's one-dimensional baseline, in a closed loop of its own.

It finds each joint's range of safe accelerations one step ahead, and an action's first value
picks from that. Only the search for the ranges is timed, on one thread. klimits has no clock of
its own, so the time includes one call from Python.
"""

import time

import klimits
import numpy as np

from figures import Figures, timings
from workload import Workload


def measure(workload: Workload) -> Figures:
    step_time = workload.step_time
    limits = [joint.limits for joint in workload.joints]
    # With one jerk a step, a higher limit could not be reached.
    jerks = [min(each.jerk, 2 * each.acceleration / step_time) for each in limits]
    limiter = klimits.PosVelJerkLimitation(
        time_step=step_time,
        pos_limits=[[each.min_position, each.max_position] for each in limits],
        vel_limits=[[-each.velocity, each.velocity] for each in limits],
        acc_limits=[[-each.acceleration, each.acceleration] for each in limits],
        jerk_limits=[[-jerk, jerk] for jerk in jerks],
        acceleration_after_max_vel_limit_factor=1e-4,  # As in its own example.
        normalize_acc_range=False,
        num_threads=1,
    )
    position = np.array([(each.min_position + each.max_position) / 2 for each in limits])
    velocity, acceleration = np.zeros((2, len(limits)))

    seconds, failures = [], 0
    for action in workload.actions[:, :, 0]:
        start = time.perf_counter()
        ranges, faults = limiter.calculate_valid_acceleration_range(
            position, velocity, acceleration
        )
        seconds.append(time.perf_counter() - start)
        failures += int(np.count_nonzero(faults))
        low, high = np.asarray(ranges).T
        gain = low + (high - low) * (action + 1) / 2 - acceleration
        position = position + step_time * (velocity + step_time * (acceleration / 2 + gain / 6))
        velocity = velocity + step_time * (acceleration + gain / 2)
        acceleration = acceleration + gain
    return timings("klimits", seconds) | {"klimits_failed_joint_steps": failures}
