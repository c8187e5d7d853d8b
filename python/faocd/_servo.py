"""The C library's servos, each with its own clock, for one robot or a batch."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from ctypes import byref
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _structs
from ._arguments import Array, address
from ._handle import Handle
from ._library import lib
from .errors import ArgumentError
from .progress import Departure, PathProgress, departure_of, progress_of
from .robot import Limits

MAX_TARGETS = 2048
MAX_SMOOTHING = 0.5
OPTIONS = {"in_step": 1, "no_predict": 8, "wrap": 16, "keep_path": 32, "free_orientation": 64}
KINDS = {
    "positions": 0,
    "velocities": 1,
    "poses": 2,
    "twists": 3,
    "tool_twists": 4,
    "changes": 5,
    "tool_changes": 6,
}
MAX_WIDTH, MAX_TOOLS = 64, 4
FARTHEST_START = 1e8  # Seconds: three years. Unix time is far beyond it.


def with_options(flags: int, **options: bool | None) -> int:
    """`flags` with each option set or cleared, or left as it is for None."""
    for name, chosen in options.items():
        if chosen is not None:
            flags = flags | OPTIONS[name] if chosen else flags & ~OPTIONS[name]
    return flags


def warn_of_wrap(stacklevel: int) -> None:
    warnings.warn(
        "a continuous joint's target leapt by over half a turn, and is followed the long way "
        "round; if its targets are angles, call configure_servo(wrap=True)",
        RuntimeWarning,
        stacklevel=stacklevel + 1,
    )


class Chunk:
    """Targets as a caller gives them, for robots of shape `leading`: () or (robots,).

    Its arrays are (*leading, count) for the times, and (*leading, count, width) otherwise.
    `now` gives the present on the times' clock, and is called only if they are large.
    """

    def __init__(
        self,
        targets: ArrayLike,
        times: ArrayLike | None,
        velocities: ArrayLike | None,
        leading: tuple[int, ...],
        joints: int,
        now: Callable[[], float] = lambda: 0.0,
        kind: str = "positions",
    ) -> None:
        if kind not in KINDS:
            raise ArgumentError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
        given = _arguments.numbers(targets, "targets")
        # The library knows the model, and checks the width of a tool's target.
        for_tools = KINDS[kind] >= KINDS["poses"] and given.ndim > len(leading) and given.size > 0
        width = given.shape[-1] if for_tools else joints
        self.kind, self.width = KINDS[kind], width
        single = given.shape == (*leading, width)
        self.count = 1 if single or given.ndim < 2 else given.shape[-2]
        shape = (*leading, self.count, width)
        if not single and given.shape != shape:
            chunk = ", ".join(map(str, (*leading, "count", width)))
            raise ArgumentError(
                f"targets must have shape {(*leading, width)} or ({chunk}), not {given.shape}"
            )
        if not 1 <= self.count <= MAX_TARGETS:
            raise ArgumentError(f"a chunk has from 1 to {MAX_TARGETS} targets, not {self.count}")
        if times is None and self.count > 1:
            raise ArgumentError("a chunk needs times: seconds from now, one for each target")
        shapes = [(self.count,), shape[:-1], *([(), leading] if self.count == 1 else [])]
        offsets = _arguments.shaped(0 if times is None else times, "times", *dict.fromkeys(shapes))
        if self.count == 1 and offsets.shape == leading:
            offsets = offsets[..., None]
        self.times = np.broadcast_to(offsets, shape[:-1])
        start = float(self.times[..., 0].max(initial=0))
        if FARTHEST_START < start < np.inf and start - now() > FARTHEST_START:
            raise ArgumentError(
                f"times begin at {start:.15g}, which looks like Unix time; they are seconds from "
                "now, so subtract the present time"
            )
        self.positions = given.reshape(shape)
        self.velocities = None
        if velocities is not None:
            self.velocities = _arguments.shaped(velocities, "velocities", given.shape).reshape(
                shape
            )


def chunk_of(
    targets: ArrayLike | None,
    times: ArrayLike | None,
    velocities: ArrayLike | None,
    leading: tuple[int, ...],
    joints: int,
    kind: str,
) -> Chunk | None:
    if targets is not None:
        return Chunk(targets, times, velocities, leading, joints, kind=kind)
    if times is not None or velocities is not None:
        raise ArgumentError("times and velocities need targets")
    return None


class Servos:
    """Their clocks count the segments since their targets were last cleared."""

    def __init__(
        self, planner: Handle, robots: int, max_targets: int, duration: float, limits: Limits
    ) -> None:
        self._may_warn = bool(np.isinf(limits.max_position).any())
        self._planner, self._duration = planner, duration
        self._segments = np.zeros(robots)
        self._departures = (_structs.Departure * robots)()
        self._create(max_targets)

    def _create(self, max_targets: int) -> None:
        arguments = lib.faoc_servo_create, self._planner.address, max_targets
        self._handles = [Handle(*arguments, destroy=lib.faoc_servo_destroy) for _ in self._segments]
        self._addresses = np.array([handle.address for handle in self._handles], np.uintp)
        self._max_targets = max_targets
        self._form: tuple[int, int] | None = None

    def _set_kind(self, chunk: Chunk) -> None:
        if (chunk.kind, chunk.width) != self._form:
            self._form = None
            for handle in self._handles:
                handle.call(lib.faoc_servo_set_kind, chunk.kind)
                handle.call(lib.faoc_servo_set_width, chunk.width)
            self._form = chunk.kind, chunk.width

    def _reserve(self, count: int) -> None:
        """Twice a chunk's length leaves room for the past and for the chunk before it."""
        if min(2 * count, MAX_TARGETS) > self._max_targets:
            self.load({**self.save(), "max_targets": min(2 * count, MAX_TARGETS)})

    def save(self) -> dict[str, Any]:
        servos = [np.empty(handle.get(lib.faoc_servo_save, None, 0)) for handle in self._handles]
        for handle, values in zip(self._handles, servos, strict=True):
            handle.get(lib.faoc_servo_save, address(values), len(values))
        segments = self._segments.copy()
        saved = {"max_targets": self._max_targets, "segments": segments, "servos": servos}
        return {**saved, "departures": [(d.error, d.time, d.joint) for d in self._departures]}

    def load(self, saved: dict[str, Any]) -> None:
        self._segments[:] = saved["segments"]
        for robot, departure in enumerate(saved.get("departures", ())):
            self._departures[robot] = _structs.Departure(*departure)
        self._create(saved["max_targets"])
        for handle, servo in zip(self._handles, saved["servos"], strict=True):
            values = _arguments.numbers(servo, "a saved servo")
            handle.call(lib.faoc_servo_load, address(values), values.size)

    def configure(self, smoothing: float | None, **options: bool | None) -> None:
        first = self._handles[0]
        if smoothing is None:
            smoothing = first.get(lib.faoc_servo_smoothing)
        seconds = float(_arguments.shaped(smoothing, "smoothing", ()))
        flags = with_options(first.get(lib.faoc_servo_flags), **options)
        for handle in self._handles:
            handle.call(lib.faoc_servo_configure, seconds, flags)

    def clear(self, chosen: bool | NDArray[np.bool_] = True) -> None:
        for robot in np.flatnonzero((self._segments > 0) & chosen):
            self._handles[robot].get(lib.faoc_servo_clear)
            self._segments[robot] = 0
            self._departures[int(robot)] = _structs.Departure()

    def clamped(self) -> int:
        return sum(handle.get(lib.faoc_servo_clamped) for handle in self._handles)

    def warn_once(self, stacklevel: int) -> None:
        """Of a target that has wrapped."""
        if self._may_warn and any(handle.get(lib.faoc_servo_wraps) for handle in self._handles):
            self._may_warn = False
            warn_of_wrap(stacklevel + 1)

    def finished(self, states: Array) -> list[bool]:
        each = zip(self._handles, states, self._segments * self._duration, strict=True)
        return [servo.get(lib.faoc_servo_finished, address(x), now) for servo, x, now in each]

    def set_path_speed(self, speed: ArrayLike) -> None:
        speeds = _arguments.shaped(speed, "speed", (), self._segments.shape)
        if not ((speeds >= 0) & (speeds <= 1)).all():
            raise ArgumentError(f"speed must be from 0 (paused) to 1 (as timed), not {speeds}")
        for handle, own in zip(self._handles, speeds + 0 * self._segments, strict=True):
            handle.call(lib.faoc_servo_set_path_speed, own)

    def path_progress(self) -> list[PathProgress | None]:
        raw, each = _structs.PathProgress(), []
        for handle, now in zip(self._handles, self._segments * self._duration, strict=True):
            handle.get(lib.faoc_servo_path_progress, now, byref(raw))
            each.append(progress_of(raw))
        return each

    def departures(self, names: Sequence[str]) -> list[Departure | None]:
        return [departure_of(raw, names) for raw in self._departures]

    @property
    def tools(self) -> int:
        return int(self._handles[0].get(lib.faoc_servo_tools))

    def tool_poses(self, states: Array) -> Array:
        servo, values = self._handles[0], np.empty((len(states), MAX_WIDTH))
        widths = [
            servo.get(lib.faoc_servo_tool_poses, address(x), address(row))
            for x, row in zip(states, values, strict=True)
        ]
        if not widths[0]:
            servo.call(lib.faoc_servo_set_kind, KINDS["poses"])  # Raises, with the reason.
        return values[:, : widths[0]]

    def tool_errors(self, states: Array) -> Array:
        errors = np.zeros((len(states), MAX_TOOLS, 2))
        each = zip(self._handles, states, self._segments * self._duration, errors, strict=True)
        for servo, x, now, row in each:
            servo.get(lib.faoc_servo_tool_errors, address(x), now, address(row))
        return errors[:, : self.tools]

    def begin(self, chunk: Chunk | None) -> "Round":
        if chunk:
            self._reserve(chunk.count)
            self._set_kind(chunk)
        return Round(self._addresses, self._segments * self._duration, chunk)

    def advance(self, states: int | None, failed: Iterable[int] = ()) -> None:
        """After a segment, which has left the robots' states at this address."""
        self._segments += 1
        self._segments[list(failed)] -= 1
        now = self._segments * self._duration
        servos = address(self._addresses)
        lib.faoc_servo_note_departures(len(now), servos, states, address(now), self._departures)

    def step_one(self, planner: Handle, chunk: Chunk | None, samples: object) -> None:
        """For a single robot, whose state the planner holds."""
        now, servo = float(self._segments[0]) * self._duration, self._handles[0]
        if chunk:
            self._set_kind(chunk)
            times = chunk.times + now
            arrays = map(address, (times, chunk.positions, chunk.velocities))
            states = planner.get(lib.faoc_planner_state)
            merged = _structs.Chunk(chunk.count, *arrays)
            servo.call(lib.faoc_servo_merge_at, byref(merged), now, states)
        planner.call(lib.faoc_planner_servo, servo.address, now, samples)
        self.advance(planner.get(lib.faoc_planner_state))
        self.warn_once(stacklevel=3)


class Round:
    """One segment of a batch, which threads may share."""

    def __init__(self, servos: NDArray[np.uintp], now: Array, chunk: Chunk | None) -> None:
        self._servos, self._now, self._count = servos, now, chunk.count if chunk else 0
        self._arrays: tuple[Array | None, ...] = ()
        if chunk:
            times = np.ascontiguousarray(chunk.times + now[:, None])
            self._arrays = times, chunk.positions, chunk.velocities

    def plan(self, planner: Handle, first: int, batch: _structs.Batch) -> None:
        """The batch's robots, which begin at `first`. Without their states it only checks."""
        rows = [None if array is None else address(array[first:]) for array in self._arrays]
        planner.call(
            lib.faoc_planner_servo_each,
            byref(batch),
            address(self._servos[first:]),
            byref(_structs.Chunk(self._count, *rows)) if rows else None,
            address(self._now[first:]),
        )
