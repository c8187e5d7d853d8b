"""Plays one goal as a kept path, from rest to rest."""

import math
from collections.abc import Callable

import numpy as np

from .._arguments import Array
from ..errors import ArgumentError, RefusedError
from .goal import REPLACED, SUCCEEDED, Code, Goal, Outcome, interrupted
from .link import Link
from .schedule import CHUNK_TARGETS, INSTANT
from .tracking import Sample
from .trajectory import Targets, target

# The daemon has this many seconds of the path, and at most a step more. So a node that freezes
# leaves no long motion that nobody can cancel.
LOOKAHEAD = 1.0
LOOKAHEAD_STEP = 0.25
# A goal that cannot go on for this long is aborted, so that it does not set off again much later.
BLOCKED_SECONDS = 0.5


def _path_from(rest: Array, targets: Targets, max_velocity: Array) -> Targets:
    """It starts at `rest`, at time 0. Joints that are left out stay there."""
    positions = np.where(targets.left_out, rest, targets.positions)
    delay = 0.0
    if targets.times[0] < INSTANT:
        if (positions[0] == rest).all():
            return Targets(targets.times - targets.times[0], positions, targets.velocities)
        moves = max_velocity > 0
        delay = (np.abs(positions[0] - rest)[moves] / max_velocity[moves]).max(initial=INSTANT)
    start = target(0, rest, np.zeros_like(rest), bool(targets.has_velocities[0]))
    return start + Targets(targets.times + delay, positions, targets.velocities)


class Execution:
    """`start` is on the servo's clock. A joint state is trusted for `patience` seconds.

    The `outcome` is set once the robot rests, unless the node has lost command.
    """

    def __init__(self, goal: Goal, start: float, patience: float) -> None:
        self.goal, self._start, self._patience = goal, start, patience
        self.outcome: Outcome | None = None
        self.sample: Sample | None = None
        self.time = 0.0  # Along the path.
        self._stage: Callable[[Link], None] = self._wait
        self._ending: Outcome | None = None
        self._path = self._inherited = goal.targets[:0]
        self._sent = -math.inf  # The time on the path of the last target that the daemon has.
        self._last_progress = 0.0
        self._arrival_tick = 0

    def end(self, outcome: Outcome) -> None:
        """The next `advance` begins to stop it."""
        self._ending = self._ending or outcome

    def inherit(self, old: "Execution") -> None:
        """The joints that it leaves out will go on along the path of a goal that it replaced."""
        if old.outcome is REPLACED and old._path:
            lines = old._path.as_lines()
            ahead = lines[lines.before(old.time + INSTANT) :]
            self._inherited = Targets(ahead.times - old.time, ahead.positions, ahead.velocities)

    def advance(self, link: Link) -> None:
        """A RefusedError means that command is lost."""
        stage = None
        while not self.outcome and stage != self._stage:
            stage = self._stage
            stage(link)

    def _wait(self, link: Link) -> None:
        if self._ending:
            self._stage = self._rest
        elif link.rests and link.now >= self._start:
            rest, speeds = link.status.setpoint[:, 0], link.client.limits.max_velocity
            self._path = _path_from(rest, self.goal.targets, speeds)
            if self._inherited and (left_out := self.goal.targets.left_out).any():
                old = _path_from(rest, self._inherited, speeds)
                self._path = self._path.joined(old, left_out)
            self._start = self._last_progress = link.now
            link.command().set_path_speed(1)
            self._send(link)
            self._stage = self._stop if self._ending else self._follow

    def _follow(self, link: Link) -> None:
        state = self._read_progress(link)
        sample = self._observe(link)
        if violation := self.goal.path_tolerances.violation(sample.desired - sample.actual):
            self.end(Outcome("aborted", Code.PATH_TOLERANCE_VIOLATED, violation))
        if state == "following":
            self._last_progress = link.now
        elif state == "finished" and self._sent < self._path.times[-1]:
            self.end(interrupted("the daemon ran out of targets before this node could send more"))
        elif state == "finished":
            self._arrival_tick, self._stage = link.status.tick, self._settle
            return
        elif link.now - self._last_progress >= BLOCKED_SECONDS:
            self.end(interrupted(f"the shield blocks the path, {self.time:.3f} s from its start"))
        if not self._ending:
            self._send(link)
        if self._ending:
            link.command().set_path_speed(0)
            self._stage = self._pause

    def _settle(self, link: Link) -> None:
        sample = self._observe(link)
        tolerances = self.goal.goal_tolerances
        violation = tolerances.violation(sample.desired - sample.actual)
        waited = link.servo_time(sample.tick - self._arrival_tick)
        if violation and waited > self.goal.settling_time:
            self.end(Outcome("aborted", Code.GOAL_TOLERANCE_VIOLATED, violation))
        elif not tolerances or (waited >= 0 and not violation):
            self.end(SUCCEEDED)
        if self._ending:
            self._stage = self._stop

    def _pause(self, link: Link) -> None:
        """A stop would leave the path, and a pause does not."""
        self._observe(link)
        if self._read_progress(link) in ("paused", "blocked", "finished"):
            self._stage = self._stop

    def _stop(self, link: Link) -> None:
        """The daemon forgets the path."""
        link.stop()
        self._stage = self._rest

    def _rest(self, link: Link) -> None:
        if link.rests:
            self.outcome = self._ending

    def _read_progress(self, link: Link) -> str:
        if not (progress := link.client.path_progress):
            raise RefusedError("the daemon or another client stopped the robot")
        self.time = max(self._sent - (progress.duration - progress.time), 0)
        return progress.state

    def _observe(self, link: Link) -> Sample:
        """Without joint states, the setpoint stands in for them."""
        sample = link.tracking.latest
        is_stale = sample and link.status.tick - sample.tick > self._patience * link.client.rate
        if self.goal.path_tolerances or self.goal.goal_tolerances:
            if is_stale:
                self.end(interrupted("joint states have ceased, and its tolerances need them"))
        elif sample and (is_stale or link.servo_time(sample.tick) < self._start):
            sample = None
        setpoint = link.status.setpoint[:, :2]
        self.sample = sample or Sample(link.status.tick, setpoint, setpoint)
        return self.sample

    def _send(self, link: Link) -> None:
        path = self._path
        first = int(np.searchsorted(path.times, self._sent, side="right"))
        is_full = first - path.before(self.time) > CHUNK_TARGETS
        if first == len(path) or self._sent > self.time + LOOKAHEAD or is_full:
            return
        until = self.time + LOOKAHEAD + LOOKAHEAD_STEP
        end = min(path.before(until), first + CHUNK_TARGETS)
        chunk = path[first:end]
        # A long piece is divided, but not so near a point as to make its corner sharper.
        cut = until - LOOKAHEAD_STEP / 2
        falls_short = path.times[end - 1] < self.time + LOOKAHEAD + INSTANT
        if falls_short and end < len(path) and path.times[end] >= until:
            chunk += target(cut, *path.at(cut), bool(path.has_velocities[0]))
        try:
            link.send(chunk, self._start, keep_path=True)
            self._sent = float(chunk.times[-1])
        except (ArgumentError, RefusedError) as error:
            if isinstance(error, RefusedError) and error.reason not in ("value", "stale"):
                raise
            self.end(Outcome("aborted", Code.INVALID_GOAL, f"the daemon refused it: {error}"))
