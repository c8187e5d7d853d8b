"""The paper's pipeline on DAQP, from the states and actions of faoc's own run, with all rows.

For each joint: the Chebyshev radius (LP), the least-norm centre of that radius (QP), the β-search
(LP) and the jerks (QP). Only the solve time that DAQP reports is counted. In its favour:

- Jerks are scaled to [-1, 1] and rows to unit length, and opposite rows are merged into one.
- Each problem keeps its workspace, and starts from the last step's active set. The time to update
  its data is shown apart, as set-up. DAQP does not report that, so it includes a call from Python.
- An LP is solved as one QP with a tiny Hessian, several times faster than by DAQP's LP mode.
- One joint's steps run together, so its data stay in the cache.
- A joint-step that fails is counted as such, and costs only the time spent until then.
"""

import contextlib
import time
from dataclasses import dataclass

import daqp
import numpy as np

from figures import Figures, timings
from workload import Array, Joint, Workload

EQUALITY = 5  # DAQP's code for such a row.
UNBOUNDED = 1e30
STAGES = ("radius", "centre", "beta", "jerks")
# As small as DAQP's own regularisation. It moves an optimum by a few times this at most.
LP_HESSIAN = 1e-6
# An answer that breaks a row by more is a failure. Ten times DAQP's own tolerance.
WORST_EXCESS = 1e-5


class SolverError(Exception):
    pass


@dataclass(frozen=True)
class FeasibleSet:
    """V(x) = {u in [-1, 1]^N: low <= rows u + drift x <= high}, and its map to the waypoint."""

    rows: Array
    drift: Array
    low: Array
    high: Array
    waypoint: Array  # From u to terminal (p, vT) less the free motion, in units of j T^3.


def merge_opposites(facets: Array, scale: Array) -> tuple[Array, Array, Array]:
    """The normals, and the lower and upper bounds, of a symmetric set's pairs of facets."""
    length = np.linalg.norm(facets[:, :3] * scale, axis=1, keepdims=True)
    normals, bounds = facets[:, :3] / length, facets[:, 3] / length[:, 0]
    sums = (normals[:, None] + normals[None, :]) * scale
    opposite = np.linalg.norm(sums, axis=2).argmin(axis=1)
    if not np.allclose(normals[opposite] * scale, -normals * scale, rtol=0, atol=1e-9):
        raise ValueError("the terminal set is not symmetric")
    first = np.arange(len(facets)) < opposite
    return normals[first], -bounds[opposite[first]], bounds[first]


def feasible_set(joint: Joint, intervals: int, interval: float) -> FeasibleSet:
    limits = joint.limits
    jerk = min(limits.jerk, 2 * limits.acceleration / interval)
    a = np.array([[1, interval, interval**2 / 2], [0, 1, interval], [0, 0, 1]])
    b = jerk * np.array([interval**3 / 6, interval**2 / 2, interval])
    bulge = np.array([limits.acceleration, jerk, 0]) * interval**2 / 8  # Between two knots.
    box = (
        np.eye(3),
        np.array([limits.min_position, -limits.velocity, -limits.acceleration]) + bulge,
        np.array([limits.max_position, limits.velocity, limits.acceleration]) - bulge,
    )
    free, forced, blocks = np.eye(3), np.zeros((3, intervals)), []
    for k in range(intervals):
        free, forced = a @ free, a @ forced
        forced[:, k] = b
        normals, low, high = box if k + 1 < intervals else merge_opposites(joint.facets, b)
        blocks.append(np.column_stack([normals @ forced, normals @ free, low, high]))
    table = np.vstack(blocks)
    table /= np.linalg.norm(table[:, :intervals], axis=1, keepdims=True)
    waypoint = forced[:2] * [[1], [interval]] / (jerk * interval**3)
    return FeasibleSet(table[:, :intervals], table[:, -5:-2], table[:, -2], table[:, -1], waypoint)


class Problem:
    """One DAQP workspace: an LP that maximises the last unknown, or a least-norm QP.

    Bounds beyond the count of rows come first, and are on the first unknowns. The last
    `equalities` rows have equal bounds.
    """

    def __init__(self, rows: Array, *, linear: bool, equalities: int = 0) -> None:
        self.rows = np.ascontiguousarray(rows)
        self._hessian = np.eye(rows.shape[1]) * (LP_HESSIAN if linear else 1)
        self._cost = np.zeros(rows.shape[1])
        self._cost[-1] = -1 if linear else 0
        self._equalities = equalities
        self._model: daqp.Model | None = None
        self.solve_time = self.setup_time = 0.0
        self.failures = 0

    def solve(self, low: Array, high: Array, *, rows_changed: bool = False) -> Array:
        start = time.perf_counter()
        if self._model is None:
            sense = np.zeros(len(high), dtype=np.intc)
            sense[len(high) - self._equalities :] = EQUALITY
            self._model = daqp.Model()
            self._model.setup(self._hessian, self._cost, self.rows, high, low, sense)
        else:
            self._model.update(A=self.rows if rows_changed else None, bupper=high, blower=low)
        self.setup_time = time.perf_counter() - start
        solution, _, status, info = self._model.solve()
        self.solve_time = info["solve_time"]

        values = np.concatenate([solution[: len(high) - len(self.rows)], self.rows @ solution])
        if status < 1 or not np.maximum(low - values, values - high).max() <= WORST_EXCESS:
            self.failures += 1
            self._model = None
            raise SolverError
        return np.asarray(solution)


class Pipeline:
    def __init__(self, joint: Joint, intervals: int, interval: float) -> None:
        self._set = feasible_set(joint, intervals, interval)
        self._direction = joint.direction
        rows = self._set.rows
        # A ball is inside when both sides of every row, and of the box, are a radius away.
        sides = np.vstack([np.eye(intervals), rows, -np.eye(intervals), -rows])
        to_waypoint = np.vstack([rows, self._set.waypoint])
        self.problems = (
            Problem(np.column_stack([sides, np.ones(len(sides))]), linear=True),
            Problem(rows, linear=False),
            Problem(np.pad(to_waypoint, ((0, 0), (0, 1))), linear=True, equalities=2),
            Problem(to_waypoint, linear=False, equalities=2),
        )

    def step(self, state: Array, action: Array) -> Array:
        """The scaled jerks."""
        radius_lp, centre_qp, beta_lp, jerk_qp = self.problems
        box, drift = np.ones(self._set.rows.shape[1]), self._set.drift @ state
        low = np.concatenate([-box, self._set.low - drift])
        high = np.concatenate([box, self._set.high - drift])

        sides = np.concatenate([high, -low])
        radius = radius_lp.solve(np.full_like(sides, -UNBOUNDED), sides)[-1]
        target = self._set.waypoint @ centre_qp.solve(low + radius, high - radius)
        if action.any():
            ray = self._direction @ action
            ray /= np.linalg.norm(ray)
            beta_lp.rows[-2:, -1] = -ray
            bounds = np.append(low, target), np.append(high, target)
            target += beta_lp.solve(*bounds, rows_changed=True)[-1] * np.abs(action).max() * ray
        return jerk_qp.solve(np.append(low, target), np.append(high, target))


def measure(workload: Workload) -> Figures:
    solve_times = np.zeros((len(workload.actions), len(STAGES)))
    setup_times = np.zeros_like(solve_times)
    failures = np.zeros(len(STAGES), dtype=int)
    for joint in workload.joints:
        pipeline = Pipeline(joint, workload.intervals, workload.interval)
        for step, (state, action) in enumerate(zip(joint.states, joint.actions, strict=True)):
            for problem in pipeline.problems:
                problem.solve_time = problem.setup_time = 0.0
            with contextlib.suppress(SolverError):
                pipeline.step(state, action)
            solve_times[step] += [problem.solve_time for problem in pipeline.problems]
            setup_times[step] += [problem.setup_time for problem in pipeline.problems]
        failures += [problem.failures for problem in pipeline.problems]

    figures = timings("daqp", solve_times.sum(axis=1))
    figures |= timings("daqp_setup", setup_times.sum(axis=1))
    for stage, seconds, count in zip(STAGES, solve_times.T, failures, strict=True):
        figures[f"daqp_{stage}_p50_us"] = round(1e6 * float(np.median(seconds)), 2)
        figures[f"daqp_{stage}_failures"] = int(count)
    return figures | {"daqp_failed_joint_steps": int(failures.sum())}
