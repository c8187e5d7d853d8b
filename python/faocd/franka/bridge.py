"""One motion of the robot, from enabling to rest, as the ring's controlling reader."""

import contextlib
import ctypes
from types import ModuleType
from typing import Any

from .._library import lib
from ..errors import Error
from ..stream import (
    DRIVES_ON,
    SETPOINT_AT_REST,
    SETPOINT_FAULT,
    SETPOINT_RELEASED,
    SETPOINT_VALID,
    Ring,
)
from .fr3 import RATE
from .limiter import HISTORY, POSE, STATES, Limiter, Pose

# The daemon's clock is the robot's, and goes on for this long after the motion, so that the
# daemon's own stop ends and no client waits for it for ever.
TICKS_AFTER_MOTION = RATE
RECOVERY = "see that the arm is free, run this again with --recover, and then `faoc clear`"
RELEASED = SETPOINT_FAULT | SETPOINT_RELEASED


class BridgeError(Error):
    """The robot cannot follow the setpoints, or has ceased to."""


class Bridge:
    """`binding` is pylibfranka, and `robot` its Robot. `ring` must have passed check_daemon."""

    def __init__(self, binding: ModuleType, robot: Any, ring: Ring) -> None:  # noqa: ANN401
        self._binding, self._robot, self._ring = binding, robot, ring
        self._control: Any = None
        self._state: Any = None
        self._limiter: Limiter
        self._tick = ring.now()  # Of the latest state. Its command is for the next tick.
        # The loop calls the library itself, as the checks and arrays of Ring cost most of a cycle.
        self._reader = ring._handle.address
        self._position, self._velocity = (ctypes.create_string_buffer(POSE.size) for _ in range(2))
        self._setpoint = ctypes.create_string_buffer(STATES.size)
        self._stopping = self._released = False
        self._trouble: str | None = None
        self.cycles = 0
        self.unanswered = 0  # Cycles whose state was lost, or not read in time.
        self.rejoining = 0  # Cycles whose command was not the setpoint.

    def stop(self) -> None:
        """Has `run` brake and return. A signal handler may call it."""
        self._stopping = True

    def prepare(self, *, recover: bool) -> None:
        """Checks that the robot can start. Only with `recover` does it acknowledge a reflex."""
        modes = self._binding.RobotMode
        state = self._robot.read_once()
        if state.robot_mode == modes.Reflex:
            if not recover:
                raise BridgeError(
                    f"the robot is in a reflex, {state.last_motion_errors}; {RECOVERY}"
                )
            self._robot.automatic_error_recovery()
            state = self._robot.read_once()
        if state.robot_mode != modes.Idle:
            raise BridgeError(
                f"the robot's mode is {state.robot_mode.name}, not Idle; release its stop button, "
                "and in Desk unlock the joints and choose Execution"
            )

    def run(self) -> None:
        """Returns after `stop`, and raises on any other end. The motion is over in either case."""
        try:
            self._start()
            self._enable()
            self._follow()
            # Braking would take the command further into an obstacle. The robot stops by itself.
            if not self._released:
                self._brake()
        except self._binding.ControlException as error:
            self._end(f"the robot aborted the motion: {error}\n{RECOVERY}")
        finally:
            if self._state:
                self._report(drives_on=False)
            self._control = None  # Its destructor stops a motion that has not finished.
        self._idle()
        if self._trouble:
            raise BridgeError(self._trouble)

    def _start(self) -> None:
        mode = self._binding.ControllerMode.JointImpedance
        self._control = self._robot.start_joint_position_control(mode)
        self._state, _ = self._control.readOnce()
        self._tick += 1
        self._limiter = Limiter(self._ring.limits, self._state.q_d)

    def _exchange(self, command: Pose) -> int:
        """Sends a command, and waits for a state. Returns by how many cycles that is newer."""
        self._control.writeOnce(self._binding.JointPositions(command))
        state, period = self._control.readOnce()
        cycles: int = round(period.to_sec() * RATE)
        self._state = state
        self._tick += cycles
        self.cycles += cycles
        self.unanswered += cycles - 1
        self._limiter.observe(cycles, state.q_d, state.dq_d, state.ddq_d)
        return cycles

    def _report(self, *, drives_on: bool, position: Pose | None = None) -> int:
        """Reads the next tick's setpoint, and returns its flags."""
        POSE.pack_into(self._position, 0, *(position or self._state.q))
        POSE.pack_into(self._velocity, 0, *self._state.dq)
        flags = DRIVES_ON if drives_on else 0
        lib.faoc_ring_report(self._reader, self._tick, flags, self._position, self._velocity)
        return self._read(self._tick + 1)

    def _read(self, tick: int) -> int:
        flags: int = lib.faoc_ring_read(self._reader, tick, self._setpoint)
        return flags

    def _enable(self) -> None:
        """Holds the robot's commanded pose until the setpoints begin there.

        They begin at the reported position. The measured one is beside the commanded one by the
        arm's sag, which would be a jump.
        """
        pose = self._state.q_d
        while not self._stopping:
            if self._report(drives_on=True, position=pose) & SETPOINT_VALID:
                return
            if not lib.faoc_ring_alive(self._reader):
                self._end("the daemon has gone")
            self._exchange(pose)

    def _follow(self) -> None:
        orphaned = False
        while not self._stopping:
            command, is_setpoint = self._limiter.follow()
            self.rejoining += not is_setpoint
            # Ticks before the history are left out, so that the ring sees a long gap.
            missed = min(self._exchange(command), HISTORY) - 1
            orphaned = orphaned or not lib.faoc_ring_alive(self._reader)
            for tick in range(self._tick - missed + 1, self._tick + 1):
                self._take(self._read(tick), orphaned=orphaned)
            self._take(self._report(drives_on=True), orphaned=orphaned)

    def _take(self, flags: int, *, orphaned: bool) -> None:
        """Gives the limiter the setpoint that was just read, or ends the motion."""
        if flags & RELEASED == RELEASED:
            self._released = True
            self._end(
                "the arm was off its setpoint, so the robot was told to stop; see that the arm is "
                "free, run this again, and then `faoc clear`"
            )
        elif orphaned and (flags & SETPOINT_AT_REST or not flags & SETPOINT_VALID):
            self._end("the daemon has gone")
        elif not flags & SETPOINT_VALID:
            self._end("more of a motion was lost than daemon.controller_timeout allows")
        else:
            self._limiter.add_setpoint(self._setpoint)

    def _end(self, trouble: str) -> None:
        self._trouble = trouble
        self.stop()

    def _brake(self) -> None:
        """Needs no daemon. One that is there sees the drives go off, and latches a fault."""
        deadline = self._tick + 2 * self._limiter.longest_stop * RATE
        while not self._limiter.at_rest:
            if self._tick > deadline:
                self._end("the robot's commanded pose did not come to rest, so it was told to stop")
                return
            self._report(drives_on=False)
            self._exchange(self._limiter.brake())
        last = self._binding.JointPositions(self._limiter.brake())
        last.motion_finished = True
        self._control.writeOnce(last)

    def _idle(self) -> None:
        with contextlib.suppress(self._binding.NetworkException):
            for _ in range(TICKS_AFTER_MOTION):
                self._state = self._robot.read_once()
                self._tick += 1
                self._report(drives_on=False)
