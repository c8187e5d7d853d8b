"""From a JointTrajectory to the servo's targets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._arguments import Array
from ..errors import ArgumentError
from ._fields import NANOSECONDS, Message, check_unique, listed, nanoseconds

# A cubic is made into lines of this many seconds, or so many lines if it is long.
LINE_SECONDS, MOST_LINES = 0.01, 64
# Targets that are nearer in time are one.
SAME_TIME = 1e-5


@dataclass(frozen=True, eq=False)
class Targets:
    """`times` is (count,), and the others (count, joints). A row without velocities has NaN."""

    times: Array
    positions: Array
    velocities: Array

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: slice) -> "Targets":
        return Targets(self.times[rows], self.positions[rows], self.velocities[rows])

    def __add__(self, later: "Targets") -> "Targets":
        pairs = zip(vars(self).values(), vars(later).values(), strict=True)
        return Targets(*map(np.concatenate, pairs))

    @property
    def has_velocities(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.velocities[:, 0])

    @property
    def left_out(self) -> NDArray[np.bool_]:
        """The joints that a partial trajectory does not name."""
        return np.isnan(self.positions)[0, :]

    def before(self, time: float) -> int:
        """How many are earlier than `time`."""
        return int(np.searchsorted(self.times, time))

    def piece(self, time: float) -> "Targets":
        """The two on either side of `time`, or the nearest if it is outside of them all."""
        after = self.before(time)
        return self[max(after - 1, 0) : after + 1]

    def at(self, time: float) -> tuple[Array, Array]:
        """Position and velocity on the servo's path: lines, or cubics between velocities."""
        piece = self.piece(time)
        if len(piece) == 1:
            return piece.positions[0], np.zeros_like(piece.positions[0])
        positions, velocities = piece._between(np.array([0]), np.array([time]))
        return positions[0], velocities[0]

    def _between(self, rows: NDArray[np.intp], times: Array) -> tuple[Array, Array]:
        """The same at each of `times`, which lie between their one of `rows` and the next."""
        gap = (self.times[rows + 1] - self.times[rows])[:, None]
        share = (times - self.times[rows])[:, None] / gap
        slope = (self.positions[rows + 1] - self.positions[rows]) / gap
        # Hermite's cubic, as its distance from the chord.
        bends = np.array([self.velocities[rows], self.velocities[rows + 1]]) - slope
        early, late = np.where(np.isnan(bends).any(axis=0), 0, bends)
        bulge = share * (1 - share) * ((1 - share) * early - share * late)
        bend = (1 - share) * (1 - 3 * share) * early + share * (3 * share - 2) * late
        return self.positions[rows] + gap * (share * slope + bulge), slope + bend

    def as_lines(self) -> "Targets":
        """The same path without velocities."""
        gaps = np.diff(self.times)
        cubic = self.has_velocities[:-1] & self.has_velocities[1:]
        counts = np.where(cubic, np.ceil(np.minimum(gaps / LINE_SECONDS, MOST_LINES)), 1).astype(
            int
        )
        rows = np.repeat(np.arange(len(gaps)), counts)
        lines = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
        times = self.times[rows] + (gaps / counts)[rows] * lines
        positions = np.vstack([self._between(rows, times)[0], self.positions[-1:]])
        return Targets(np.append(times, self.times[-1]), positions, np.full_like(positions, np.nan))

    def joined(self, other: "Targets", joints: NDArray[np.bool_]) -> "Targets":
        """From its first time on, with `joints` on the other's path."""
        paths = self.as_lines(), other.as_lines()
        times = np.union1d(paths[0].times, paths[1].times[paths[1].times > self.times[0]])
        times = times[np.diff(times, append=np.inf) > SAME_TIME]
        columns = [
            np.interp(times, paths[chosen].times, paths[chosen].positions[:, joint])
            for joint, chosen in enumerate(joints.tolist())
        ]
        positions = np.column_stack(columns)
        return Targets(times, positions, np.full_like(positions, np.nan))


def target(time: float, position: Array, velocity: Array, cubic: bool) -> Targets:
    """A single one, which has its velocity only if it is `cubic`."""
    return Targets(np.array([time], float), position[None], np.where(cubic, velocity, np.nan)[None])


def _columns(names: Sequence[str], joints: Sequence[str], partial: bool) -> list[int]:
    if not names:
        raise ArgumentError("its joint_names is empty")
    check_unique(names)
    if unknown := [name for name in names if name not in joints]:
        raise ArgumentError(f"the robot has no joint {listed(unknown)}; it has {listed(joints)}")
    if not partial and (missing := [joint for joint in joints if joint not in names]):
        raise ArgumentError(
            f"it leaves out {listed(missing)}; name every joint, or set allow_partial_joints_goal"
        )
    return [joints.index(name) for name in names]


def _table(message: Message, field: str, *, required: bool) -> Array | None:
    """None unless every point has the field."""
    names = message.joint_names
    rows = [getattr(point, field) for point in message.points]
    for index, row in enumerate(rows):
        if len(row) != len(names) and (required or len(row)):
            raise ArgumentError(f"point {index} has {len(row)} {field} for {len(names)} joints")
    given = [index for index, row in enumerate(rows) if len(row)]
    table = np.array([rows[index] for index in given], np.float64)
    if not np.isfinite(table).all():
        row, column = np.argwhere(~np.isfinite(table))[0]
        raise ArgumentError(
            f"point {given[row]} has {table[row, column]} in its {field}, for {names[column]!r}"
        )
    return table if len(given) == len(rows) else None


def _times(message: Message) -> Array:
    times = np.array([nanoseconds(point.time_from_start) / NANOSECONDS for point in message.points])
    if times[0] < 0:
        raise ArgumentError(f"point 0 has a negative time_from_start, {times[0]:g} s")
    for index in np.flatnonzero(np.diff(times) <= 0)[:1]:
        raise ArgumentError(
            f"time_from_start goes from {times[index]:g} s to {times[index + 1]:g} s "
            f"at point {index + 1}, and must increase"
        )
    return times


def read_trajectory(message: Message, joints: Sequence[str], *, partial: bool = False) -> Targets:
    """Timed from the start. With `partial`, joints left out have NaN positions."""
    columns = _columns(message.joint_names, joints, partial)
    times = _times(message)
    positions = np.full((len(times), len(joints)), np.nan)
    positions[:, columns] = _table(message, "positions", required=True)
    given = _table(message, "velocities", required=False)
    velocities = np.full_like(positions, np.nan if given is None else 0)
    if given is not None:
        velocities[:, columns] = given
    return Targets(times, positions, velocities)
