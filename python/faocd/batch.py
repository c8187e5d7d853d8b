"""Many robots of one kind, stepped together."""

import collections
import math
import os
import weakref
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from ctypes import addressof, byref
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _servo, _shields, _structs
from ._arguments import Array, address
from ._handle import Handle, exception_of
from ._library import lib
from .errors import ArgumentError, Error
from .planner import Config, Planner, samples_of
from .progress import Departure, PathProgress
from .robot import Robot, Segment
from .scene import Scene
from .shield import Clearance, ShieldReports

# Fewer joint-steps than this take about as long as starting a thread does.
MIN_JOINTS_PER_THREAD = 512
MIN_SHIELDED_JOINTS_PER_THREAD = 128

# The chunks that a robot's servo has room for at first. It grows with the longest that it is given.
FIRST_MAX_TARGETS = 32

# Plans some of the robots on one thread: (planner, the first robot, the robots).
Share = Callable[[Handle, int, _structs.Batch], None]


class _Blocks:
    """Arrays of one shape, whose memory is used again once the last view of it has gone.

    Having the kernel map fresh pages on each step would cost a tenth of the rate or more.
    Pickles of a BatchPlanner hold this class's name, so it must stay.
    """

    def __init__(self, *shape: int) -> None:
        self._shape = shape
        self._spare: collections.deque[bytearray] = collections.deque(maxlen=2)

    def take(self) -> Array:
        memory = self._spare.pop() if self._spare else bytearray(8 * math.prod(self._shape))
        block: Array = np.ndarray(self._shape, np.float64, memory)
        weakref.finalize(block, self._spare.append, memory)
        return block

    def __reduce__(self) -> tuple[type, tuple[int, ...]]:
        return _Blocks, self._shape


class BatchPlanner(Robot):
    """`robots` planners, whose results are exactly those of as many Planners.

    Steps release the GIL and use up to `threads` threads, by default one for each CPU that the
    process may use. A call that raises leaves every robot as it was.
    """

    _servos: _servo.Servos | None = None
    _shield: _shields.BatchShield | None = None

    def __init__(self, config: Config, robots: int, *, threads: int | None = None) -> None:
        robots = _arguments.count(robots, "robots", least=1)
        if threads is None:
            threads = len(os.sched_getaffinity(0))
        threads = _arguments.count(threads, "threads", least=1)
        first = Planner(config)
        least = MIN_SHIELDED_JOINTS_PER_THREAD if first.shielded else MIN_JOINTS_PER_THREAD
        threads = min(threads, robots * first.joints // least)
        self._workers = [first, *(Planner(first) for _ in range(threads - 1))]
        self._description = first._description
        self._mid_range = first.state
        self._states = np.tile(self._mid_range, (robots, 1, 1))
        self._blocks = _Blocks(3, robots, self.segment_ticks, self.joints)
        self._open_shield(None)

    def _open_shield(self, saved: dict[str, Any] | None) -> None:
        if self._workers[0].shielded:
            self._shield = _shields.BatchShield(Planner(self._workers[0])._handle, self.robots)
            if saved:
                self._shield.load(self.scenes, saved)

    @property
    def robots(self) -> int:
        return len(self._states)

    @property
    def state(self) -> Array:
        """A copy of where the next segments start, (robots, joints, 3)."""
        return self._states.copy()

    @property
    def fallbacks(self) -> int:
        """As Planner.fallbacks, for all robots."""
        return sum(worker.fallbacks for worker in self._workers)

    @property
    def shielded(self) -> bool:
        """As Planner.shielded."""
        return self._shield is not None

    @property
    def scenes(self) -> Sequence[Scene]:
        """Each robot's own scene. All begin as the configuration's."""
        shield = _shields.required(self._shield)
        return _shields.BatchScenes(shield, lambda robot: self._states[robot])

    @property
    def shield_report(self) -> ShieldReports:
        """As Planner.shield_report, in arrays. The clearance of a robot that failed is NaN."""
        return _shields.required(self._shield).reports()

    def clearance(self, robot: int, pose: ArrayLike | None = None) -> Clearance:
        """As Planner.clearance, for one robot in its scene."""
        pose = self._states[robot, :, 0] if pose is None else pose
        if not self._shield:
            return self._workers[0].clearance(pose)
        return self._shield.clearance(robot, _arguments.shaped(pose, "pose", (self.joints,)))

    def obstacle_clearances(self) -> Array:
        """The distance of each robot's Planner.obstacle_clearance, (robots,)."""
        return _shields.required(self._shield).obstacle_clearances(self._states)

    def reset(self, state: ArrayLike | None = None, *, mask: ArrayLike | None = None) -> None:
        """As Planner.reset, for the robots where `mask`, (robots,), is true, or for all.

        `state` is (robots, joints, 3) or poses (robots, joints). Rows outside the mask are ignored.
        """
        chosen = np.ones(self.robots, bool) if mask is None else np.asarray(mask)
        if chosen.dtype != bool or chosen.shape != (self.robots,):
            raise ArgumentError(
                f"mask must be {self.robots} booleans, not {chosen.dtype} of shape {chosen.shape}"
            )
        if state is None:
            self._states[chosen] = self._mid_range
            self._restart(chosen)
            return
        states = _arguments.states(state, "state", (self.robots, self.joints))
        robots = np.flatnonzero(chosen)
        repeated = (states[robots[1:]] == states[robots[:-1]]).all(axis=(1, 2))
        for robot in (*robots[:1], *robots[1:][~repeated]):
            try:
                self._workers[0].reset(states[robot])
            except Error as error:
                raise type(error)(f"robot {robot}: {error}") from None
        self._states[chosen] = states[chosen]
        self._restart(chosen)

    def step(self, actions: ArrayLike) -> Segment:
        """Plans a segment for each robot. `actions` is (robots, *action_shape), or flat rows."""
        block = self._blocks.take()
        self._step(actions, block)
        return Segment(block[0], block[1], block[2])

    def step_positions(self, actions: ArrayLike) -> Array:
        """A step that writes only the positions, (robots, ticks, joints), and so is faster."""
        block = self._blocks.take()[:1]
        self._step(actions, block)
        return np.asarray(block[0])

    def advance(self, actions: ArrayLike) -> Array:
        """A step that writes no setpoints, and so is faster. Returns the new state."""
        self._step(actions, None)
        return self.state

    def step_each(self, actions: ArrayLike) -> tuple[Segment, dict[int, Error]]:
        """A step in which each robot has its own outcome. Returns the errors too, by robot.

        A robot that fails keeps its state, and its setpoints are NaN.
        """
        block = self._blocks.take()
        errors = self._step(actions, block, each=True)
        return Segment(block[0], block[1], block[2]), errors

    def _step(
        self, actions: ArrayLike, block: Array | None, *, each: bool = False
    ) -> dict[int, Error]:
        values = self._actions(actions, self.robots)

        def step(planner: Handle, first: int, batch: _structs.Batch) -> None:
            planner.call(lib.faoc_planner_step_each, byref(batch), address(values[first:]))

        errors = self._plan(step, block, each=each)
        if self._servos:
            self._servos.clear(~np.isin(np.arange(self.robots), list(errors)))
        return errors

    def servo(
        self,
        targets: ArrayLike | None = None,
        times: ArrayLike | None = None,
        velocities: ArrayLike | None = None,
        *,
        kind: str = "positions",
    ) -> Segment:
        """As Planner.servo, for `targets` of (robots, joints) or (robots, count, joints).

        `times` are the same for all robots, or have the robots as their first axis too.
        """
        chunk = _servo.chunk_of(targets, times, velocities, (self.robots,), self.joints, kind)
        return self._follow(chunk, each=False)[0]

    def servo_each(
        self,
        targets: ArrayLike | None = None,
        times: ArrayLike | None = None,
        velocities: ArrayLike | None = None,
        *,
        kind: str = "positions",
    ) -> tuple[Segment, dict[int, Error]]:
        """As `servo`, with an outcome for each robot as in `step_each`."""
        chunk = _servo.chunk_of(targets, times, velocities, (self.robots,), self.joints, kind)
        return self._follow(chunk, each=True)

    def _follow(
        self, chunk: _servo.Chunk | None, *, each: bool
    ) -> tuple[Segment, dict[int, Error]]:
        servos, block = self._servo(), self._blocks.take()
        segment = servos.begin(chunk)
        # No thread may merge its targets if another's are refused.
        if len(self._workers) > 1 and not each:
            segment.plan(self._workers[0]._handle, 0, _structs.Batch(self.robots))
        errors = self._plan(segment.plan, block, each=each)
        servos.advance(address(self._states), errors)
        servos.warn_once(stacklevel=3)
        return Segment(block[0], block[1], block[2]), errors

    def configure_servo(
        self,
        *,
        smoothing: float | None = None,
        in_step: bool | None = None,
        no_predict: bool | None = None,
        wrap: bool | None = None,
        keep_path: bool | None = None,
        free_orientation: bool | None = None,
    ) -> None:
        """As Planner.configure_servo, for all robots."""
        self._servo().configure(
            smoothing,
            in_step=in_step,
            no_predict=no_predict,
            wrap=wrap,
            keep_path=keep_path,
            free_orientation=free_orientation,
        )

    @property
    def servo_finished(self) -> NDArray[np.bool_]:
        """As Planner.servo_finished, (robots,)."""
        if not self._servos:
            return np.zeros(self.robots, bool)
        return np.array(self._servos.finished(self._states))

    def set_path_speed(self, speed: ArrayLike) -> None:
        """As Planner.set_path_speed, with one speed for all robots or (robots,)."""
        self._servo().set_path_speed(speed)

    @property
    def path_progress(self) -> list[PathProgress | None]:
        """As Planner.path_progress, for each robot."""
        return self._servo().path_progress()

    @property
    def departure(self) -> list[Departure | None]:
        """As Planner.departure, for each robot."""
        return self._servo().departures(self.joint_names)

    @property
    def tool_poses(self) -> Array:
        """As Planner.tool_pose, (robots, width)."""
        return self._servo().tool_poses(self._states)

    @property
    def tool_errors(self) -> Array:
        """As Planner.tool_error, (robots, tools, 2)."""
        return self._servo().tool_errors(self._states)

    @property
    def clamped_targets(self) -> int:
        """As Planner.clamped_targets, for all robots."""
        return self._servos.clamped() if self._servos else 0

    def _servo(self) -> _servo.Servos:
        if not self._servos:
            planner, duration = self._workers[0]._handle, self.segment_ticks / self.rate
            self._servos = _servo.Servos(
                planner, self.robots, FIRST_MAX_TARGETS, duration, self.limits
            )
        return self._servos

    def _restart(self, chosen: NDArray[np.bool_]) -> None:
        if self._servos:
            self._servos.clear(chosen)
        if self._shield:
            self._shield.restart(np.flatnonzero(chosen).tolist(), self._states)

    def _plan(self, plan_share: Share, block: Array | None, *, each: bool) -> dict[int, Error]:
        if not self._shield:
            return self._plan_parts(plan_share, block, (), each=each)
        with self._shield.lock:
            rows = self._shield.blank_rows()
            errors = self._plan_parts(plan_share, block, (self._shield.addresses, rows), each=each)
            self._shield.take_rows(rows)
        return errors

    def _plan_parts(
        self, plan_share: Share, block: Array | None, shield: Sequence[NDArray[Any]], *, each: bool
    ) -> dict[int, Error]:
        """`shield` has the arrays for faoc_batch's scenes and reports, or nothing."""
        errors: dict[int, Error] = {}

        def plan_part(states: Array, part: int, parts: int) -> None:
            first, end = (self.robots * i // parts for i in (part, part + 1))
            samples = None if block is None else samples_of(block, first)
            outcomes = (_structs.Error * (end - first))() if each else None
            pointers = (None if item is None else addressof(item) for item in (samples, outcomes))
            shielded = [address(array[first:]) for array in shield]
            batch = _structs.Batch(end - first, address(states[first:]), *pointers, *shielded)
            try:
                plan_share(self._workers[part]._handle, first, batch)
            except Error:
                if outcomes is None:
                    raise
                errors.update(
                    (robot, exception_of(outcome))
                    for robot, outcome in enumerate(outcomes, first)
                    if outcome.status
                )

        states, parts = self.state, len(self._workers)
        failed = False
        try:
            # No thread outlives the step, so the planner still works after a fork.
            with ThreadPoolExecutor(parts) as pool:
                others = [pool.submit(plan_part, states, i, parts) for i in range(1, parts)]
                plan_part(states, 0, parts)
                for other in others:
                    other.result()
        except Error:
            failed = True
        if failed:  # A part numbers its robots from 0. One call for all names the right one.
            states = self.state
            plan_part(states, 0, 1)
        self._states = states
        if errors and block is not None:
            block[:, list(errors)] = np.nan
        return dict(sorted(errors.items()))

    def __copy__(self) -> "BatchPlanner":
        """Shares no state, as a copy of a Planner shares none."""
        duplicate = BatchPlanner(self._workers[0], self.robots, threads=len(self._workers))
        duplicate._states = self.state
        if self._servos:
            duplicate._servo().load(self._servos.save())
        if self._shield:
            duplicate._open_shield(self._shield.save(self.scenes))
        return duplicate

    def __getstate__(self) -> dict[str, Any]:
        return {
            **vars(self),
            "_servos": self._servos.save() if self._servos else None,
            "_shield": self._shield.save(self.scenes) if self._shield else None,
        }

    def __setstate__(self, saved: dict[str, Any]) -> None:
        vars(self).update(saved, _servos=None, _shield=None)
        self._open_shield(saved.get("_shield"))
        if saved.get("_servos"):
            self._servo().load(saved["_servos"])
