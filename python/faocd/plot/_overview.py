"""Reduces a recording to what its picture shows, in one pass and in bounded memory."""

import itertools
import syslog
from collections import Counter

import numpy as np
import yaml
from numpy.typing import ArrayLike

from .._arguments import Array
from .._due_targets import Target, with_due_targets
from .._recording import Event, Measurement, Note, Recording, Request, Setpoints, Status
from ..errors import FormatError
from ..trace import Integers
from ._envelope import Envelope

BLOCK = 4096  # Events that are reduced at once.
MAX_WAIT_SECONDS = 20  # For a measurement's setpoint, which a stalled disk may have held back.
MARKS = ("late steps", "warnings", "not finite")


def _tracking(recording: Recording, key: str) -> Array:
    """A setting of daemon.tracking for each joint, or 0. The daemon has checked its form."""
    setting = yaml.load(recording.config_text, yaml.BaseLoader)
    for name in "daemon", "tracking", key:
        setting = setting.get(name) if isinstance(setting, dict) else None
    return np.broadcast_to(np.array(setting or 0, float), recording.joints)


class Measured:
    """The positions from one source, and how far they were from the setpoints of their ticks."""

    def __init__(self, origin: int, joints: int) -> None:
        self.position = Envelope(origin, joints)
        self.error = Envelope(origin, joints)
        self.waiting: list[Measurement] = []  # For their setpoints, which may be recorded later.


class Overview:
    """Of the events from the tick `first` to `last`."""

    def __init__(self, recording: Recording, start: float, end: float) -> None:
        self.robot = recording
        self.error_bound = _tracking(recording, "position_error")
        continuous = np.isinf(recording.limits.max_position)
        self._period = np.where(continuous, _tracking(recording, "period"), 0)
        self._window = start * recording.rate, end * recording.rate
        events = with_due_targets(recording)
        opening = list(itertools.islice(events, 1))
        self.first = int(max(self._window[0], opening[0].tick if opening else 0))
        self.last = self.first
        joints = recording.joints
        self.commanded = Envelope(self.first, joints)
        self.use = Envelope(self.first, joints, 4)  # The share of each limit.
        self.targets = Envelope(self.first, joints)
        self.marks = {name: Envelope(self.first) for name in MARKS}
        self.counts: Counter[str] = Counter()
        self.statuses = [Status(self.first)]
        self._controller, self._client = Measured(self.first, joints), Measured(self.first, joints)
        self._runs: list[Setpoints] = []
        self._reduced = 0  # Of those runs, which are kept for measurements that come later.
        for count, event in enumerate(itertools.chain(opening, events), 1):
            if isinstance(event, Setpoints) and event.tick > self._window[1] + recording.rate:
                break
            self._take(event)
            if count % BLOCK == 0:
                self._reduce(MAX_WAIT_SECONDS * recording.rate)
        self._reduce(0)
        if not self.commanded and not self.measured.position:
            raise FormatError(f"{recording.path} has no setpoints from {start} s to {end} s")

    @property
    def measured(self) -> Measured:
        """The controller's reports or, if there are none, the clients' states."""
        return self._controller if self._controller.position else self._client

    def _shows(self, tick: float) -> bool:
        shown = self._window[0] <= tick <= self._window[1]
        if shown:
            self.last = max(self.last, int(tick))
        return shown

    def _mark(self, name: str, ticks: ArrayLike) -> None:
        self.marks[name].add(ticks, np.ones(np.size(ticks)))
        self.counts[name] += np.size(ticks)

    def _take(self, event: Event | Target) -> None:
        if isinstance(event, Setpoints):
            self._runs.append(event)
        elif isinstance(event, Status) and event.tick < self._window[0]:
            self.statuses = [event._replace(tick=self.first)]
        elif not self._shows(event.tick):
            return
        elif isinstance(event, Measurement):
            (self._controller if event.state is None else self._client).waiting.append(event)
        elif isinstance(event, Target) and np.isfinite(event.position).all():
            self.targets.add([event.tick], event.position[None])
        elif isinstance(event, Status):
            self.statuses.append(event)
        elif isinstance(event, Request) and event.late:
            self._mark("late steps", [event.tick])
        elif isinstance(event, Note) and event.priority == syslog.LOG_WARNING:
            self._mark("warnings", [event.tick])

    def _reduce(self, patience: float) -> None:
        starts = np.array([run.tick for run in self._runs], np.int64)
        ends = starts + np.array([run.ticks - 1 for run in self._runs], np.int64)
        states = np.reshape([run.state for run in self._runs], (-1, self.robot.joints, 3))
        self._reduce_setpoints(starts, ends, states)
        for source in self._controller, self._client:
            self._reduce_measurements(source, starts, ends, states[..., 0], patience)
        # The daemon takes a state that is up to a second old.
        self._runs = self._runs[-int(2 * self.robot.rate) :]
        self._reduced = len(self._runs)

    def _reduce_setpoints(self, starts: Integers, ends: Integers, states: Array) -> None:
        limits = self.robot.limits
        jerk = np.zeros(states.shape[:2])
        follows = starts[1:] == ends[:-1] + 1
        jerk[1:][follows] = np.diff(states[..., 2], axis=0)[follows] * self.robot.rate
        use = np.abs(np.dstack([limits.normalise(states), jerk / limits.max_jerk]))
        use[:, np.isinf(limits.max_position), 0] = np.nan
        shown = (ends >= self._window[0]) & (starts <= self._window[1])
        shown[: self._reduced] = False
        for ticks in starts, ends:
            within = np.clip(ticks[shown], *self._window)
            self.commanded.add(within, states[shown, :, 0])
            self.use.add(within, use[shown])
            self.last = int(within.max(initial=self.last))

    def _reduce_measurements(
        self, source: Measured, starts: Integers, ends: Integers, setpoints: Array, patience: float
    ) -> None:
        if not source.waiting:
            return
        ticks = np.array([each.tick for each in source.waiting], np.int64)
        values = np.array([(each.position, each.velocity) for each in source.waiting])
        run = np.searchsorted(ends, ticks)
        ahead = run == len(ends)
        matched = np.flatnonzero(~ahead)
        matched = matched[starts[run[matched]] <= ticks[matched]]
        error = values[matched, 0] - setpoints[run[matched]]
        with np.errstate(invalid="ignore"):
            turns = np.round(error / np.where(self._period > 0, self._period, np.inf))
            values[matched, 0] -= turns * self._period
            source.error.add(ticks[matched], error - turns * self._period)
        waits = ahead & (ticks > ticks.max() - patience)
        source.position.add(ticks[~waits], values[~waits, 0])
        self._mark("not finite", ticks[~waits & ~np.isfinite(values).all(axis=(1, 2))])
        source.waiting = list(itertools.compress(source.waiting, waits))
