"""Splices trajectories as ROS does, and hands them out in chunks that the daemon has room for.

The servo heads for its first target at once, and keeps old targets up to a chunk's first. In ROS a
trajectory takes over at its start, and leads from there to its first point. So the start becomes
a target too. Times are seconds on the servo's clock.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._arguments import Array
from .trajectory import Targets, target

# The daemon holds 4,096 targets, so a chunk always fits behind as many that are waiting.
CHUNK_TARGETS = 2000
# As in the servo: targets further apart than this are separate goals, and no stream.
STREAM_MAX_PERIOD = 0.3
# Between two targets that are meant for the same time.
INSTANT = 0.001
# The servo's default smoothing. Targets that end sooner are a live stream, which the robot trails.
LIVE_SECONDS = 0.07
# A first point continues a stream if noise and an ordinary acceleration explain where it is.
STREAM_NOISE, STREAM_ACCELERATION = 0.02, 10


class Schedule:
    """The targets that are still to be played, and the last that has been.

    With `continues`, the joints that a trajectory leaves out go on along the old one.
    """

    def __init__(self, joints: int, *, continues: bool = False) -> None:
        self._continues = continues
        self._targets = Targets(np.empty(0), np.empty((0, joints)), np.empty((0, joints)))
        self._sent = 0
        self._last_arrival = -math.inf

    def __len__(self) -> int:
        return len(self._targets)

    def clear(self) -> None:
        self._targets, self._sent, self._last_arrival = self._targets[:0], 0, -math.inf

    def splice(self, trajectory: Targets, start: float, now: float, setpoint: Array) -> None:
        """Replaces all from `start` on. A joint without positions stays where it is by then,
        unless it continues.

        `setpoint` is the present one, (joints, 3).
        """
        first_time = start + trajectory.times[0]
        # A start before each point of a stream would look like a change of speed.
        streams = max(now - self._last_arrival, first_time - now) <= STREAM_MAX_PERIOD
        streams = streams and not self._is_corrected(trajectory.positions[0], first_time, now)
        # A stream that held a joint at its setpoint would replay that joint's own motion.
        if streams or (self._targets and start > now):
            held = self._targets.at(max(first_time if streams else start, now))[0]
        else:
            held = setpoint[:, 0]
        left_out = trajectory.left_out
        positions = np.where(left_out, held, trajectory.positions)
        new = Targets(trajectory.times + start, positions, trajectory.velocities)
        if first_time > now and not streams:
            lead_in = self._lead_in(new, start, now, setpoint)
            lead_in.velocities[-1, left_out] *= 0  # Or their cubics would swing out and back.
            new = lead_in + new
        if self._continues and left_out.any() and self._lasts_beyond(max(new.times[0], now)):
            new = new.joined(self._targets, left_out)
        new = new[max(new.before(now) - 1, 0) :]
        end = self._targets.before(new.times[0])
        first = min(max(self._targets.before(now) - 1, 0), end)
        self._targets = self._targets[first:end] + new
        self._sent = min(self._sent, end) - first
        self._last_arrival = now

    def _lasts_beyond(self, time: float) -> bool:
        return bool(self._targets) and bool(self._targets.times[-1] > time)

    def _is_corrected(self, position: Array, time: float, now: float) -> bool:
        """Whether a first point is off the old targets' course, so that they no longer count."""
        if not self._lasts_beyond(now + LIVE_SECONDS):
            return False
        last = min(time, self._targets.times[-1])
        reached, velocity = self._targets.at(last)
        gap = time - last
        errors = np.abs(position - reached - velocity * gap)
        return bool((errors > STREAM_NOISE + STREAM_ACCELERATION * gap**2).any())

    def _lead_in(self, new: Targets, start: float, now: float, setpoint: Array) -> Targets:
        """The targets up to the one at which `new` takes over."""
        start = min(start, new.times[0] - INSTANT)
        end = start - INSTANT
        cubic = bool(new.has_velocities[0])
        if end <= now:
            return target(now, setpoint[:, 0], setpoint[:, 1], cubic)
        # The old path gets an end of its own, as only one of the two may have velocities.
        old = self._targets or target(now, setpoint[:, 0], setpoint[:, 1], cubic=False)
        piece = old.piece(end)
        was_cubic = len(piece) == 2 and bool(piece.has_velocities.all())
        return target(end, *old.at(end), was_cubic) + target(start, *old.at(start), cubic)

    def chunks(self, now: float) -> Iterator[Targets]:
        """Those to send now. In each, all targets have velocities or none has."""
        while self._sent < len(self) and self._sent - self._targets.before(now) <= CHUNK_TARGETS:
            chunk = self._targets[self._sent : self._sent + CHUNK_TARGETS]
            for change in np.flatnonzero(np.diff(chunk.has_velocities))[:1]:
                chunk = chunk[: change + 1]
            self._sent += len(chunk)
            yield chunk

    def underran(self, now: float) -> bool:
        """Whether the daemon has played all that it was sent, though there is more."""
        return 0 < self._sent < len(self) and bool(self._targets.times[self._sent - 1] < now)
