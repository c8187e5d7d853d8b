"""Commanding and observing a daemon. docs/reference/daemon.md has the timing rules."""

import math
import re
import weakref
from collections.abc import Callable
from ctypes import byref
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _collector, _servo, _structs
from ._arguments import Array, FilePath, address, count
from ._connection import Connection, seconds, wait_in_slices
from ._library import lib
from ._remote_scene import RemoteScene, report_of_status
from .errors import ArgumentError, Error, RefusedError
from .progress import Departure, PathProgress, departure_of, progress_of
from .shield import ShieldReport

# In the order of faoc_refusal, and of faoc_stage from 1.
REFUSALS = (
    *("none", "version", "malformed", "value", "repeated", "stale", "forbidden", "not_commander"),
    *("fingerprint", "no_pose", "fault", "busy", "infeasible", "closing", "interrupted"),
    *("unsupported", "stopped", "no_drives"),
)
STAGES = ("begun", "played", "rest")
STEP_QUEUE, STEP_WAYPOINT, STEP_NEAREST = 1, 2, 4
MOTION_LATE, MOTION_REPLACED, MOTION_CLAMPED, MOTION_WRAPPED = 1, 2, 4, 8
MOTION_CUT = 32
UNTIL_SERVOED = 4
REPORT_STOPPED, REPORT_DRIVES_ON, REPORT_FOLLOWING, REPORT_BLOCKED = 32, 64, 128, 256


@dataclass(frozen=True, eq=False)
class Motion:
    """What the daemon has planned. Its setpoints are on the ticks after `start_tick`."""

    plan: int
    start_tick: int
    end_tick: int
    rest_tick: int  # When the robot will rest, if nothing follows.
    due_tick: int  # The next step follows without a gap if it is planned by this tick.
    late: bool  # It took over from braking.
    replaced: bool  # It took the place of a step that had not begun.
    end: Array  # As Segment.end.
    clamped: bool = False  # A servo target was outside the usable range.
    wrapped: bool = False  # One leapt as an angle that wraps does, without `wrap`.
    shield: ShieldReport | None = None  # Of its first segment, if the daemon has a shield.
    cut: bool = False  # A change of the scene had cut the motion before it short.
    tool_error: tuple[float, float] = (0, 0)  # As in Status, at `end_tick`.

    @property
    def waypoint(self) -> Array:
        """As Segment.waypoint."""
        return self.end[:, :2]


@dataclass(frozen=True, eq=False)
class Status:
    """A daemon's mode and counters, by the names that `faoc status` gives them."""

    tick: int
    mode: str
    fault: str | None
    fault_message: str
    setpoint: Array  # (joints, 3)
    counters: dict[str, int]
    # These are for a daemon with daemon.hardware.
    stopped: bool = False  # An operator's stop is latched.
    drives_on: bool = False
    following: bool = False  # The drives would follow a motion.
    # These are for one with a shield.
    shield: ShieldReport | None = None  # Of the newest plan, with the present setpoint's clearance.
    blocked: bool = False  # The shield has kept servoing still for a second.
    tool_error: tuple[float, float] = (0, 0)  # The distance and angle of the tools furthest off.


def _parse_fingerprint(text: str | None) -> int:
    if text is None:
        return 0
    if not re.fullmatch(r"(?!0{16})[0-9a-fA-F]{16}", str(text)):
        raise ArgumentError(f"fingerprint must be that of a Planner, 16 hex digits, not {text!r}")
    return int(text, 16)


class Client(Connection):
    """A connection to the daemon in `runtime_dir`: by default $FAOC_RUNTIME_DIR, or /run/faocd.

    It becomes the commander unless `command` is false. Give the `fingerprint` that the policy was
    trained with, and a daemon with another refuses. `timeout` is for each reply, in seconds.

    From its first step or target in real time until it closes, the objects that the program had
    by then are hidden from automatic garbage collection, unless `freeze_heap` is false. See
    `gc.freeze`. `gc.collect()` sees them, and so does any full collection once the commands pause.
    """

    def __init__(
        self,
        runtime_dir: FilePath | None = None,
        *,
        fingerprint: str | None = None,
        command: bool = True,
        timeout: float | None = 10,
        freeze_heap: bool = True,
    ) -> None:
        self._freeze_heap = freeze_heap
        self._thaw: Callable[[], object] | None = None
        self._fingerprint = _parse_fingerprint(fingerprint)
        self._smoothing, self._in_step = -1.0, -1  # The configuration's.
        self._servo_options = 0
        patience = seconds(timeout)
        calls = lib.faoc_client_connect, lib.faoc_client_robot, lib.faoc_client_close
        super().__init__(calls, runtime_dir)
        self._handle.get(lib.faoc_client_set_timeout, -1 if math.isinf(patience) else patience)
        if command:
            try:
                self.acquire()
            except Error:
                self.close()
                raise

    def close(self) -> None:
        super().close()
        if self._thaw:
            self._thaw()

    def _shorten_pauses(self) -> None:
        with self._handle.lock:
            if not self._freeze_heap or self.external_clock:
                return
            if not self._thaw:
                _collector.hold()
                self._thaw = weakref.finalize(self, _collector.release)
            _collector.freeze()

    def _call(self, function: Callable[..., int], *arguments: object) -> None:
        with self._handle.lock:
            try:
                self._handle.call(function, *arguments)
            except RefusedError as error:
                code = self._handle.get(lib.faoc_client_refusal)
                error.reason = REFUSALS[code] if code < len(REFUSALS) else "unknown"
                raise

    def _ask(self, function: Callable[..., int], *arguments: object) -> ShieldReport | None:
        with self._handle.lock:
            self._call(function, *arguments)
            return self.shield_report

    @property
    def shield_report(self) -> ShieldReport | None:
        """What came with the latest motion, status or edit of the scene. None without a shield.

        After an edit it is `braked` if that cut the motion short, and `unproven` if no stop clears
        the new scene.
        """
        with self._handle.lock:
            status = self._handle.get(lib.faoc_client_shield_status)
            return report_of_status(_structs.ShieldStatus.from_address(status)) if status else None

    @property
    def scene(self) -> RemoteScene:
        """The daemon's obstacles, which an authorised client may edit without command."""
        return RemoteScene(self._call)

    def _command(self, function: Callable[..., int], *arguments: object) -> Motion:
        reply = _structs.Motion()
        shield = self._ask(function, *arguments, byref(reply))
        return Motion(
            *(reply.plan, reply.start_tick, reply.end_tick, reply.rest_tick, reply.due_tick),
            late=bool(reply.flags & MOTION_LATE),
            replaced=bool(reply.flags & MOTION_REPLACED),
            end=self._states(reply.end),
            tool_error=(reply.tool_distance, reply.tool_angle),
            clamped=bool(reply.flags & MOTION_CLAMPED),
            wrapped=bool(reply.flags & MOTION_WRAPPED),
            shield=shield,
            cut=bool(reply.flags & MOTION_CUT),
        )

    def acquire(self) -> None:
        """Takes command, as is needed again after another client's stop."""
        self._call(lib.faoc_client_acquire, self._fingerprint)

    def release(self) -> None:
        """Gives up command. All that was commanded goes on."""
        self._call(lib.faoc_client_release)

    def make_state(self, position: ArrayLike, velocity: ArrayLike) -> Array:
        """A state vector with the measured joints where the daemon expects them, and else zeros."""
        state = np.zeros(self._robot.state_size)
        for first, values, name in (
            (self._robot.state_positions, position, "position"),
            (self._robot.state_velocities, velocity, "velocity"),
        ):
            state[first : first + self.joints] = _arguments.shaped(values, name, (self.joints,))
        return state

    def _state(self, state: ArrayLike) -> Array:
        return _arguments.shaped(state, "state", (self._robot.state_size,))

    def step(
        self,
        actions: ArrayLike,
        state: ArrayLike | None = None,
        *,
        wait: bool = True,
        queue: bool = False,
        measured_tick: int = 0,
        latest_start: int = 0,
    ) -> Motion:
        """Plans one segment, and returns when it has begun: the time to choose the next action.

        Without `wait`, a step replaces one that has not begun, or with `queue` goes behind it.
        `state` was measured at `measured_tick`, or now. A step that would start after the tick
        `latest_start` is refused.
        """
        flags = STEP_QUEUE if queue else 0
        return self._step(self._actions(actions), state, flags, wait, measured_tick, latest_start)

    def step_to(
        self,
        waypoints: ArrayLike,
        state: ArrayLike | None = None,
        *,
        nearest: bool = False,
        wait: bool = True,
        queue: bool = False,
        measured_tick: int = 0,
        latest_start: int = 0,
    ) -> Motion:
        """The same for waypoints, as Planner.step_to."""
        values = _arguments.shaped(waypoints, "waypoints", (self.joints, 2))
        flags = STEP_WAYPOINT | (STEP_NEAREST if nearest else 0) | (STEP_QUEUE if queue else 0)
        return self._step(values, state, flags, wait, measured_tick, latest_start)

    def _step(
        self, values: Array, state: ArrayLike | None, flags: int, wait: bool, *ticks: int
    ) -> Motion:
        vector = None if state is None else self._state(state)
        step = _structs.Step(
            *(address(values), values.size, address(vector), 0 if vector is None else vector.size),
            *(count(tick, "a tick") for tick in ticks),
            flags,
        )
        motion = self._command(lib.faoc_client_step, byref(step))
        self._shorten_pauses()
        if wait:
            self.wait(motion, "begun")
        return motion

    def servo(
        self,
        targets: ArrayLike,
        times: ArrayLike | None = None,
        velocities: ArrayLike | None = None,
        *,
        kind: str = "positions",
        tick: int = 0,
        state: ArrayLike | None = None,
        measured_tick: int = 0,
        wait: bool = True,
    ) -> Motion:
        """Sends a position or a chunk, as Planner.servo, and returns when it has begun.

        `times` are seconds from now, or from `tick`, such as that of the policy's observation. The
        daemon carries on through the targets, and comes to rest on the last.
        """
        now = (lambda: (self.status().tick - tick) / self.rate) if tick else lambda: 0.0
        chunk = _servo.Chunk(targets, times, velocities, (), self.joints, now, kind)
        offsets = np.ascontiguousarray(chunk.times)
        vector = None if state is None else self._state(state)
        request = _structs.Targets(
            *(chunk.count, address(offsets), address(chunk.positions), address(chunk.velocities)),
            *(0, count(tick, "tick"), address(vector), 0 if vector is None else vector.size),
            count(measured_tick, "measured_tick"),
            *(chunk.kind, 0 if chunk.width == self.joints else chunk.width, self._servo_options),
        )
        motion = self._command(lib.faoc_client_servo, byref(request))
        self._shorten_pauses()
        if motion.wrapped:
            _servo.warn_of_wrap(stacklevel=2)
        if wait:
            self.wait(motion, "begun")
        return motion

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
        """Overrides the configuration's `planner.servo`, from the next targets on."""
        if smoothing is not None:
            if not 0 <= smoothing <= _servo.MAX_SMOOTHING:
                raise ArgumentError(
                    f"smoothing is {smoothing}, and must be from 0 to {_servo.MAX_SMOOTHING} s"
                )
            self._smoothing = float(smoothing)
        if in_step is not None:
            self._in_step = int(bool(in_step))
        options = {
            "no_predict": no_predict,
            "wrap": wrap,
            "keep_path": keep_path,
            "free_orientation": free_orientation,
        }
        self._servo_options = _servo.with_options(self._servo_options, **options)
        self._handle.get(lib.faoc_client_configure_servo, self._smoothing, self._in_step)

    def set_path_speed(self, speed: float) -> None:
        """The override for this client's kept paths, at once: 1 is as timed, and 0 pauses."""
        self._call(lib.faoc_client_set_path_speed, float(_arguments.shaped(speed, "speed", ())))

    @property
    def path_progress(self) -> PathProgress | None:
        """Asks where the robot is on a kept path. None without one, as after a stop."""
        raw = _structs.PathProgress()
        self._call(lib.faoc_client_progress, byref(raw), None)
        return progress_of(raw)

    @property
    def departure(self) -> Departure | None:
        """Asks for the worst of the latest servoing, as Planner.departure."""
        raw = _structs.Departure()
        self._call(lib.faoc_client_progress, None, byref(raw))
        return departure_of(raw, self.joint_names)

    def wait_for_targets(self, *, timeout: float | None = None) -> None:
        """Waits until the robot rests on the last target. RefusedError if stopped or blocked."""
        wait_in_slices(
            lambda time: self._call(lib.faoc_client_wait, 0, UNTIL_SERVOED, time), timeout
        )

    def _command_pose(
        self, function: Callable[..., int], pose: ArrayLike | None, wait: bool, speed: float | None
    ) -> Motion:
        target = None if pose is None else _arguments.shaped(pose, "pose", (self.joints,))
        if speed is not None and not speed > 0:
            raise ArgumentError(f"speed must be above 0 and at most 1, not {speed}")
        with self._handle.lock:
            self._call(lib.faoc_client_set_speed, float(speed or 0))
            motion = self._command(function, address(target), 0 if target is None else self.joints)
        if wait:
            self.wait(motion)
        return motion

    def move(
        self, pose: ArrayLike | None = None, *, wait: bool = True, speed: float | None = None
    ) -> Motion:
        """Moves to rest at `pose`, or at home. `speed` is a share of the velocity limits."""
        return self._command_pose(lib.faoc_client_move, pose, wait, speed)

    def sync(
        self, pose: ArrayLike | None = None, *, wait: bool = True, speed: float | None = None
    ) -> Motion:
        """Tells a resting daemon where the robot is: at `pose`, or as last measured."""
        return self._command_pose(lib.faoc_client_sync, pose, wait, speed)

    def rebase(self, pose: ArrayLike | None = None) -> Motion:
        """With no controller: renumbers the continuous joints to `pose`, or by whole periods."""
        return self._command_pose(lib.faoc_client_rebase, pose, False, None)

    def stop(self, *, wait: bool = True) -> Motion:
        """Brakes to rest from the next knot. If another client commands, it loses command."""
        motion = self._command(lib.faoc_client_stop)
        if wait:
            self.wait()
        return motion

    def wait(
        self,
        motion: Motion | None = None,
        until: Literal["begun", "played"] = "played",
        *,
        timeout: float | None = None,
    ) -> None:
        """Waits for a motion to have begun or been played. Without one, for the robot to rest."""
        stage = 1 + _arguments.choice(until if motion else "rest", "until", STAGES)
        plan = motion.plan if motion else 0
        wait_in_slices(lambda time: self._call(lib.faoc_client_wait, plan, stage, time), timeout)

    def measure(self, state: ArrayLike, *, tick: int = 0) -> None:
        """Gives a state without an action, measured at `tick`, or now."""
        vector = self._state(state)
        self._call(lib.faoc_client_measure, address(vector), vector.size, count(tick, "tick"))

    def clear(self) -> None:
        """Clears a fault, at rest."""
        self._call(lib.faoc_client_clear)

    def resume(self) -> None:
        """Lifts an operator's latched stop, at rest."""
        self._call(lib.faoc_client_resume)

    def advance(self, ticks: int) -> None:
        """Moves an external clock on."""
        self._call(lib.faoc_client_advance, count(ticks, "ticks"))

    def status(self) -> Status:
        report = _structs.Report()
        shield = self._ask(lib.faoc_client_report, byref(report))
        names = [field[0] for field in report.counters._fields_ if field[0] != "reserved"]
        return Status(
            tick=report.tick,
            mode=lib.faoc_mode_name(report.mode).decode(),
            fault=lib.faoc_fault_name(report.fault).decode() if report.fault else None,
            fault_message=report.fault_message.decode(errors="replace"),
            setpoint=self._states(report.setpoint),
            tool_error=(report.tool_distance, report.tool_angle),
            counters={name: getattr(report.counters, name) for name in names},
            stopped=bool(report.flags & REPORT_STOPPED),
            drives_on=bool(report.flags & REPORT_DRIVES_ON),
            following=bool(report.flags & REPORT_FOLLOWING),
            shield=shield,
            blocked=bool(report.flags & REPORT_BLOCKED),
        )
