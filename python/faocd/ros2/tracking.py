"""Pairs each measurement with the setpoint of its own tick, so that its delay is no error."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from .._arguments import Array
from ..stream import Setpoint
from .joint_states import Measurement

# Measurements whose setpoints have yet to come from the daemon.
MOST_WAITING = 100


@dataclass(frozen=True, eq=False)
class Sample:
    """Each array is (joints, 2): positions and velocities."""

    tick: int
    desired: Array
    actual: Array


class Tracking:
    """It remembers the setpoints of the last `ticks`."""

    def __init__(self, ticks: int) -> None:
        self.latest: Sample | None = None
        self._setpoints: list[Setpoint | None] = [None] * ticks
        self._newest = -1
        self._waiting: deque[tuple[int, Measurement]] = deque(maxlen=MOST_WAITING)

    def add_setpoint(self, setpoint: Setpoint) -> None:
        self._setpoints[setpoint.tick % len(self._setpoints)] = setpoint
        self._newest = setpoint.tick
        self._pair()

    def add_measurement(self, tick: int, measurement: Measurement) -> None:
        self._waiting.append((tick, measurement))
        self._pair()

    def _pair(self) -> None:
        while self._waiting and self._waiting[0][0] <= self._newest:
            tick, measured = self._waiting.popleft()
            setpoint = self._setpoints[tick % len(self._setpoints)]
            if setpoint and setpoint.tick == tick:
                self.latest = Sample(
                    tick,
                    np.column_stack([setpoint.position, setpoint.velocity]),
                    np.column_stack([measured.position, measured.velocity]),
                )
