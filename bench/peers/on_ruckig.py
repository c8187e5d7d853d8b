"""Ruckig in a closed loop of its own, with a new target each step, by its own clock.

An action's first value picks the target position across the range, and its second the target
velocity. The `to_rest` variant ignores the second. Ruckig plans the whole way to the target and
evaluates one sample. Its community version knows no position limits, so it leaves the range.
After a failure the robot stays in the state that failed, so failures in a row count as one.
"""

import numpy as np
import ruckig

from figures import Figures, timings
from workload import Array, Workload


def update(
    generator: ruckig.Ruckig, request: ruckig.InputParameter, result: ruckig.OutputParameter
) -> bool:
    generator.reset()  # Otherwise a held action would not be planned at all.
    try:
        return generator.update(request, result) in (ruckig.Result.Working, ruckig.Result.Finished)
    except (ruckig.RuckigError, ValueError):  # The latter for a status that its bindings lack.
        return False


def closed_loop(
    name: str, workload: Workload, synchronization: ruckig.Synchronization, actions: Array
) -> Figures:
    limits = [joint.limits for joint in workload.joints]
    low, high = np.array([(each.min_position, each.max_position) for each in limits]).T
    generator = ruckig.Ruckig(len(limits), workload.step_time)
    request, result = ruckig.InputParameter(len(limits)), ruckig.OutputParameter(len(limits))
    request.synchronization = synchronization
    request.max_velocity = [each.velocity for each in limits]
    request.max_acceleration = [each.acceleration for each in limits]
    request.max_jerk = [each.jerk for each in limits]
    request.current_position = ((low + high) / 2).tolist()
    positions = (low + (high - low) * (actions[:, :, 0] + 1) / 2).tolist()
    velocities = (actions[:, :, 1] * request.max_velocity).tolist()

    seconds, reached, failures, failing = [], [], 0, False
    for request.target_position, request.target_velocity in zip(positions, velocities, strict=True):
        if update(generator, request, result):
            seconds.append(1e-6 * result.calculation_duration)
            reached.append(result.new_position)
            result.pass_to_input(request)
            failing = False
        elif not failing:
            failures += 1
            failing = True

    out_of_range = (np.array(reached) < low) | (np.array(reached) > high)
    return timings(name, seconds) | {
        f"{name}_failures": failures,
        f"{name}_steps_out_of_range": int(out_of_range.any(axis=1).sum()),
    }


def measure(workload: Workload) -> Figures:
    actions, together = workload.actions, ruckig.Synchronization.Time
    return (
        closed_loop("ruckig_sync", workload, together, actions)
        | closed_loop("ruckig_sync_to_rest", workload, together, actions * [1, 0])
        | closed_loop("ruckig_nosync", workload, ruckig.Synchronization.No, actions)
    )
