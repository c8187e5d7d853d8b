"""The node's connections to one run of the daemon, and that daemon's ticks in ROS time."""

import contextlib
import math
from collections.abc import Callable, Iterator

from .._arguments import Array
from ..client import Client, Status
from ..errors import TimedOutError
from ..stream import Listener, Setpoint
from ._fields import NANOSECONDS
from .joint_states import Measurement
from .schedule import Schedule
from .tool import ToolTarget
from .tracking import Tracking
from .trajectory import Targets

# A daemon that takes longer to answer is taken for lost.
REPLY_SECONDS = 2
# Of setpoints: more than the oldest joint state that may be taken.
HISTORY_SECONDS = 2


class Link:
    """`clock` gives ROS time in nanoseconds.

    Command has a connection of its own. So closing that brakes the robot, and a stop on the other
    is an operator's, which the daemon latches on hardware.
    """

    def __init__(
        self, runtime_dir: str | None, clock: Callable[[], int], *, continues: bool
    ) -> None:
        self._runtime_dir, self._clock = runtime_dir, clock
        self.commander: Client | None = None
        self.client = Client(runtime_dir, command=False, timeout=REPLY_SECONDS)
        self._listener = Listener(runtime_dir)
        self.schedule = Schedule(self.client.joints, continues=continues)
        self.tracking = Tracking(math.ceil(HISTORY_SECONDS * self.client.rate))
        self._period = NANOSECONDS / self.client.rate
        self._epoch = 0  # The ROS time of tick 0.
        self._rest: Array | None = None  # The state in which the last `brake` ends.
        self.follows_tool = False
        self.status = self.refresh()

    def close(self) -> None:
        self.end_command()
        self.client.close()
        self._listener.close()

    def refresh(self) -> Status:
        """Reads the status. The epoch moves no more than it must, so that stamps are even."""
        before = self._clock()
        self.status = self.client.status()
        self.follows_tool &= self.status.mode == "servoing"
        earliest = before - round((self.status.tick + 1) * self._period)
        latest = self._clock() - round(self.status.tick * self._period)
        self._epoch = min(max(self._epoch, earliest), latest)
        return self.status

    def stamp(self, tick: int) -> int:
        return max(self._epoch + round(tick * self._period), 0)

    def tick(self, stamp: int) -> float:
        return (stamp - self._epoch) / self._period

    def servo_time(self, tick: float) -> float:
        """In seconds, which under --slow are the trajectory's own."""
        return tick / (self.client.rate * self.client.slowdown)

    @property
    def now(self) -> float:
        """The servo's time at the last `refresh`."""
        return self.servo_time(self.status.tick)

    @property
    def rests(self) -> bool:
        return self.status.mode == "holding"

    def advance_clock(self) -> None:
        """Brings an external clock up to ROS time. A jump of over a second is not played."""
        owed = int(self.tick(self._clock())) - self.status.tick
        if 0 < owed <= self.client.rate:
            self.client.advance(owed)

    def measure(self, measurement: Measurement) -> None:
        state = self.client.make_state(measurement.position, measurement.velocity)
        tick = min(max(round(self.tick(measurement.stamp)), 1), self.status.tick)
        self.tracking.add_measurement(tick, measurement)
        self.client.measure(state, tick=tick)

    def setpoints(self) -> Iterator[Setpoint]:
        """Those that have come, up to a second's: an external clock may outrun any reader."""
        with contextlib.suppress(TimedOutError):
            for _ in range(math.ceil(self.client.rate)):
                setpoint = self._listener.read(timeout=0)
                self.tracking.add_setpoint(setpoint)
                yield setpoint

    def command(self) -> Client:
        """Takes command, unless it has."""
        if not self.commander:
            self.commander = Client(self._runtime_dir, timeout=REPLY_SECONDS)
            # MoveIt Servo halts before a collision by falling silent.
            self.commander.configure_servo(no_predict=True)
        return self.commander

    def send(self, chunk: Targets, origin: float = 0, *, keep_path: bool = False) -> bool:
        """Its times count from `origin` on the servo's clock. True if a target was clamped."""
        commander = self.command()
        commander.configure_servo(keep_path=keep_path)
        velocities = chunk.velocities if chunk.has_velocities[0] else None
        times = chunk.times + (origin - self.now)
        tick = self.status.tick
        return commander.servo(chunk.positions, times, velocities, tick=tick, wait=False).clamped

    def send_targets(self) -> bool:
        """Sends what is due of the schedule. True if any was clamped."""
        return sum(self.send(chunk) for chunk in self.schedule.chunks(self.now)) > 0

    def send_tool(self, target: ToolTarget) -> None:
        commander = self.command()
        commander.configure_servo(keep_path=False)
        commander.servo(target.values, kind=target.kind, wait=False)
        self._forget_targets()
        self.follows_tool = True

    @property
    def has_targets(self) -> bool:
        """From a topic, that are still to be played."""
        return self.follows_tool or bool(self.schedule)

    def _forget_targets(self) -> None:
        self.schedule.clear()
        self.follows_tool, self._rest = False, None

    def stop(self) -> None:
        """Takes command and ends any motion. A kept path is paused until it is given a speed."""
        self.command().set_path_speed(0)  # Refused without command, unlike a stop.
        self._stop()

    def brake(self) -> None:
        """Ends the targets from a topic, and keeps command."""
        if self.commander and self.has_targets:
            self._stop()

    def _stop(self) -> None:
        self._forget_targets()
        self._rest = self.command().stop(wait=False).end
        self.refresh()

    def splice(self, targets: Targets, start: float) -> None:
        """A robot that is braking waits for a later start where it comes to rest."""
        setpoint = self.status.setpoint
        if self._rest is not None and self.status.mode == "braking" and start > self.now:
            setpoint = self._rest
        self.follows_tool, self._rest = False, None
        self.schedule.splice(targets, start, self.now, setpoint)

    def end_command(self) -> None:
        """The daemon brakes, if the robot was moving for this node."""
        self._forget_targets()
        if self.commander:
            self.commander.close()
        self.commander = None
