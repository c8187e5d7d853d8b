"""A daemon's setpoints: from its socket, for logging, and from its ring, for a joint controller."""

import contextlib
from collections.abc import Callable, Iterator
from ctypes import PYFUNCTYPE, byref
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _structs
from ._arguments import Array, FilePath, address, count, shaped
from ._connection import Connection, wait_in_slices
from ._library import lib
from .errors import ClosedError

SETPOINT_VALID, SETPOINT_BRAKING, SETPOINT_AT_REST, SETPOINT_DETACHED = 1, 2, 4, 8
SETPOINT_FAULT, SETPOINT_STOPPED, SETPOINT_RESEATED, SETPOINT_RELEASED = 32, 64, 128, 256
DRIVES_ON = 1
LISTEN_FROM_REST = 1
RING_CONTROL = 1

# This call keeps the GIL, which would take far longer to get back than the call does.
_restore_handler = PYFUNCTYPE(None)(("faoc_ring_restore_handler", lib))


@dataclass(frozen=True, eq=False)
class Setpoint:
    """One tick. Each array is (joints,)."""

    tick: int
    position: Array
    velocity: Array
    acceleration: Array
    braking: bool  # Nothing more was commanded, so this is part of the stop.
    at_rest: bool
    detached: bool  # The ring's reader missed a plan, and keeps to the stop that it had.
    skipped: int  # Ticks lost just before this one, because the listener was too slow.
    fault: bool = False  # On hardware: the daemon has a fault latched,
    stopped: bool = False  # or an operator's stop.
    reseated: bool = False  # The setpoints begin anew here, as no drives were following them.


def _setpoint(tick: int, states: Array, flags: int, skipped: int = 0) -> Setpoint:
    return Setpoint(
        *(tick, states[:, 0], states[:, 1], states[:, 2]),
        braking=bool(flags & SETPOINT_BRAKING),
        at_rest=bool(flags & SETPOINT_AT_REST),
        detached=bool(flags & SETPOINT_DETACHED),
        skipped=skipped,
        fault=bool(flags & SETPOINT_FAULT),
        stopped=bool(flags & SETPOINT_STOPPED),
        reseated=bool(flags & SETPOINT_RESEATED),
    )


class Listener(Connection):
    """Every tick, paced by the daemon. Iterating ends when the daemon exits.

    With `from_rest`, the stream of a moving robot begins where it last rested.
    """

    def __init__(self, runtime_dir: FilePath | None = None, *, from_rest: bool = False) -> None:
        calls = lib.faoc_listener_connect, lib.faoc_listener_robot, lib.faoc_listener_close
        super().__init__(calls, runtime_dir, LISTEN_FROM_REST if from_rest else 0)

    def read(self, *, timeout: float | None = None) -> Setpoint:
        """The next setpoint. ClosedError at the stream's end."""
        got = _structs.Setpoint()
        wait_in_slices(
            lambda time: self._handle.call(lib.faoc_listener_next, byref(got), time), timeout
        )
        return _setpoint(got.tick, self._states(got.state), got.flags, got.skipped)

    def __iter__(self) -> Iterator[Setpoint]:
        with contextlib.suppress(ClosedError):
            while True:
                yield self.read()


class Ring(Connection):
    """Setpoints from shared memory, by tick. They keep the limits whatever becomes of the daemon.

    With `control` it is the one controlling reader, whose reads are an external clock's ticks.
    """

    def __init__(self, runtime_dir: FilePath | None = None, *, control: bool = False) -> None:
        calls = lib.faoc_ring_open, lib.faoc_ring_robot, lib.faoc_ring_close
        _restore_handler()
        super().__init__(calls, runtime_dir, RING_CONTROL if control else 0)
        self._flags = 0

    @property
    def fault(self) -> bool:
        """On hardware: whether the latest read found a fault latched, also if it gave None."""
        return bool(self._flags & SETPOINT_FAULT)

    def _access(self, function: Callable[..., int], *arguments: object) -> int:
        """A truncated ring raises SIGBUS, whose handler `faulthandler` may replace at any time."""
        _restore_handler()
        return self._handle.get(function, *arguments)

    def now(self) -> int:
        """The present tick."""
        return self._access(lib.faoc_ring_now)

    def tick_time(self, tick: int) -> float:
        """When a tick of the internal clock is due, in the seconds of time.monotonic."""
        return float(self._handle.get(lib.faoc_ring_tick_time, count(tick, "tick")) / 1e9)

    def read(self, tick: int) -> Setpoint | None:
        """Never waits. None if there is no setpoint yet, or `tick` is less than the last."""
        states = np.empty((self.joints, 3))
        flags = self._access(lib.faoc_ring_read, count(tick, "tick"), address(states))
        self._flags = flags
        return _setpoint(tick, states, flags) if flags & SETPOINT_VALID else None

    def report(
        self, tick: int, position: ArrayLike, velocity: ArrayLike, *, drives_on: bool
    ) -> None:
        """For the controlling reader, before each read: the joints as measured at `tick`.

        With daemon.hardware, there is no setpoint until one agrees with such a report.
        """
        positions = shaped(position, "position", (self.joints,))
        velocities = shaped(velocity, "velocity", (self.joints,))
        self._access(
            lib.faoc_ring_report,
            *(count(tick, "tick"), DRIVES_ON if drives_on else 0),
            *(address(positions), address(velocities)),
        )

    def alive(self) -> bool:
        """Whether a daemon, perhaps a frozen one, is in charge of this ring."""
        return bool(self._access(lib.faoc_ring_alive))
