"""faocd and Ruckig on the same chunks. Each returns a position for every tick, from time 0."""

import numpy as np
import ruckig

import faocd

from .episodes import Array, Chunk


def by_faocd(
    planner: faocd.Planner, start: Array, chunks: list[Chunk], end: float, kind: str = "positions"
) -> Array:
    """It sees a chunk at the first start of a segment after the chunk is known."""
    planner.reset(start)
    duration = planner.segment_ticks / planner.rate
    positions, waiting = [start[None]], list(reversed(chunks))
    for now in np.arange(0, end, duration):
        times, targets = np.empty(0), np.empty((0, chunks[0].positions.shape[1]))
        while waiting and waiting[-1].known <= now:
            chunk = waiting.pop()
            kept = times < chunk.times[0]
            times = np.concatenate([times[kept], chunk.times])
            targets = np.concatenate([targets[kept], chunk.positions])
        segment = planner.servo(targets, times - now, kind=kind) if len(times) else planner.servo()
        positions.append(segment.position)
    return np.concatenate(positions)[: int(end * planner.rate) + 1]


def ruckig_request(robot: faocd.Planner, start: Array) -> ruckig.InputParameter:
    request = ruckig.InputParameter(robot.joints)
    request.synchronization = ruckig.Synchronization.Time
    request.max_velocity = robot.limits.max_velocity.tolist()
    request.max_acceleration = robot.limits.max_acceleration.tolist()
    request.max_jerk = robot.limits.max_jerk.tolist()
    request.current_position = request.target_position = start.tolist()
    return request


def by_ruckig(
    robot: faocd.Planner, start: Array, chunks: list[Chunk], end: float
) -> tuple[Array, list[float]]:
    """Synchronised, to rest at the latest target whose time has come, on every tick.

    Also returns the microseconds of each update that planned anew, by Ruckig's own clock.
    """
    targets: list[tuple[float, list[float]]] = []
    for chunk in chunks:
        while targets and targets[-1][0] >= chunk.times[0]:
            targets.pop()
        targets += zip(chunk.times, chunk.positions.tolist(), strict=True)
    targets.reverse()

    generator = ruckig.Ruckig(robot.joints, 1 / robot.rate)
    request, result = ruckig_request(robot, start), ruckig.OutputParameter(robot.joints)
    positions, microseconds = [start.tolist()], []
    for tick in range(int(end * robot.rate)):
        while targets and targets[-1][0] <= tick / robot.rate:
            request.target_position = targets.pop()[1]
        generator.update(request, result)
        if result.new_calculation:
            microseconds.append(result.calculation_duration)
        positions.append(result.new_position)
        result.pass_to_input(request)
    return np.array(positions), microseconds


def shortest_time(robot: faocd.Planner, start: Array, goal: Array) -> float:
    """From rest to rest, as Ruckig finds it."""
    request, trajectory = ruckig_request(robot, start), ruckig.Trajectory(robot.joints)
    request.target_position = goal.tolist()
    ruckig.Ruckig(robot.joints).calculate(request, trajectory)
    return float(trajectory.duration)
