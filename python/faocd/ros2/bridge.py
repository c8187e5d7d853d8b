"""What the node does with each message, service call and poll."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..errors import ArgumentError, Error, RefusedError
from ..stream import Setpoint
from ._fields import CLOCK_HINT, NANOSECONDS, Message, listed, nanoseconds
from .health import Inbox, Level, Log, Report
from .joint_states import JointStates, Measurement
from .link import Link
from .trajectory import read_trajectory

RECONNECT_SECONDS = 0.25


@dataclass(frozen=True)
class Settings:
    """The node's parameters. docs/reference/ros2.md says what each means."""

    runtime_dir: str = ""
    allow_partial_joints_goal: bool = False
    max_age: float = 0.25
    max_start_delay: float = 10.0
    setpoint_rate: float = 100.0
    advance_clock: bool = False

    def __post_init__(self) -> None:
        # The daemon takes no measurement that is over a second old.
        for name, most in ("max_age", 1), ("max_start_delay", 1e6), ("setpoint_rate", 1e6):
            if not 0 < (value := getattr(self, name)) <= most:
                raise ArgumentError(f"{name} is {value}, and must be above 0 and at most {most:g}")


class Bridge:
    """`clock` gives ROS time in nanoseconds.

    Whatever ends its command *halts* it: it refuses trajectories until `resume`. Otherwise a
    publisher that is still running would start the robot again.
    """

    def __init__(self, settings: Settings, clock: Callable[[], int], log: Log) -> None:
        self._settings, self._clock, self._log = settings, clock, log
        self._link: Link | None = None
        self._absence = "not yet connected"
        self._next_attempt = -math.inf
        self._halted: str | None = None
        self._trajectories = Inbox("joint_trajectory", log)
        self._states = Inbox("joint_states", log)
        self._joints = JointStates((), settings.max_age)
        self._measurement: Measurement | None = None

    @property
    def joint_names(self) -> tuple[str, ...]:
        return self._link.client.joint_names if self._link else ()

    def close(self) -> None:
        if self._link:
            self._link.close()
        self._link = None

    def poll(self) -> list[tuple[int, Setpoint]]:
        """Does all that is due, and gives the setpoints to publish, each with its stamp."""
        if not self._link and time.monotonic() >= self._next_attempt:
            self._connect()
        with contextlib.suppress(Error), self._daemon() as link:
            if self._settings.advance_clock and link.client.external_clock:
                link.advance_clock()
            self._supervise(link)
            self._measure(link)
            step = max(round(link.client.rate / self._settings.setpoint_rate), 1)
            return [(link.stamp(one.tick), one) for one in link.setpoints() if one.tick % step == 0]
        return []

    def take_trajectory(self, message: Message) -> None:
        try:
            with self._daemon() as link:
                if message.points:
                    self._follow(link, message)
                else:
                    self._supervise(link)
                    link.brake()
            self._trajectories.accepted += 1
        except Error as error:
            self._trajectories.refuse(error)

    def take_joint_state(self, message: Message) -> None:
        """Only the latest measurement before each poll goes to the daemon."""
        if not self._link:
            return
        try:
            self._measurement = self._joints.add(message, self._clock()) or self._measurement
        except ArgumentError as error:
            self._states.refuse(error)

    def stop(self) -> str:
        """The services raise an Error, or say what they did."""
        try:
            with self._daemon() as link:
                link.client.stop(wait=False)
        finally:
            self._halt("~/stop was called")
        return "braking; trajectories are refused until ~/resume"

    def resume(self) -> str:
        with self._daemon() as link:
            self._supervise(link)
            if link.status.fault:
                raise RefusedError(f"{self._fault(link)}; call ~/clear first")
            if self._halted and link.status.mode == "braking":
                raise RefusedError("the robot must come to rest first")
            link.client.resume()
            if not link.schedule:
                link.end_command()  # Another client may have revoked it, unnoticed at rest.
        if self._halted:
            self._log(Level.OK, "resumed")
        self._halted = None
        return "trajectories are accepted"

    def clear(self) -> str:
        with self._daemon() as link:
            self._supervise(link)
            link.client.clear()
            link.refresh()
        return "no fault is latched" + ("; call ~/resume" if self._halted else "")

    def reports(self) -> list[Report]:
        if missing := self._joints.missing(self._clock()):
            needed = self._states.accepted or len(missing) < len(self.joint_names)
            states = Level.WARN if needed else Level.OK, f"no recent state of {listed(missing)}"
        else:
            states = Level.OK, "measuring" if self._link else "no daemon"
        if self._halted:
            trajectories = Level.WARN, self._until_resumed()
        else:
            trajectories = Level.OK, "following" if self._link and self._link.schedule else "idle"
        return [
            self._report_daemon(),
            self._trajectories.report(*trajectories),
            self._states.report(*states),
        ]

    def _report_daemon(self) -> Report:
        if not self._link:
            return Report("daemon", Level.ERROR, self._absence)
        client, status = self._link.client, self._link.status
        level, message = Level.WARN, status.mode
        if status.fault:
            level, message = Level.ERROR, self._fault(self._link)
        elif status.stopped:
            message = "an operator's stop is latched"
        elif client.hardware and not status.following:
            message = "the drives do not follow"
        elif status.mode == "waiting":
            message = "waiting for a pose: a joint state at rest"
        elif self._settings.advance_clock and not client.external_clock:
            message = "advance_clock has no effect without daemon.clock: external"
        else:
            level = Level.OK
        values = {"mode": status.mode, "fingerprint": client.fingerprint, **status.counters}
        return Report("daemon", level, message, values)

    def _connect(self) -> None:
        try:
            self._link = Link(self._settings.runtime_dir or None, self._clock)
        except Error as error:
            self._report_absence(str(error))
            return
        self._joints = JointStates(self.joint_names, self._settings.max_age)
        self._measurement = None
        self._absence = ""
        self._log(Level.OK, f"connected to a daemon with the joints {listed(self.joint_names)}")

    def _report_absence(self, absence: str) -> None:
        self._next_attempt = time.monotonic() + RECONNECT_SECONDS
        if absence != self._absence:
            self._absence = absence
            self._log(Level.ERROR, absence)

    @contextlib.contextmanager
    def _daemon(self) -> Iterator[Link]:
        """Any error but a refusal means that the daemon is lost."""
        if not (link := self._link):
            raise RefusedError(self._absence)
        try:
            yield link
        except (ArgumentError, RefusedError):
            raise
        except Error as error:
            if link.commander:
                self._halt("the daemon was lost")
            self.close()
            self._report_absence(f"lost the daemon: {error}")
            raise

    def _halt(self, cause: str) -> None:
        if self._link:
            self._link.end_command()
        if not self._halted:
            self._halted = cause
            self._log(Level.WARN, self._until_resumed())

    def _until_resumed(self) -> str:
        return f"halted until ~/resume, as {self._halted}"

    @staticmethod
    def _fault(link: Link) -> str:
        return f"the daemon has a {link.status.fault} fault: {link.status.fault_message}"

    def _supervise(self, link: Link) -> None:
        """Reads the daemon's status, and goes on with the schedule or ends it."""
        status = link.refresh()
        if status.fault:
            self._halt(self._fault(link))
        elif status.stopped:
            self._halt("an operator stopped the robot")
        elif link.schedule.underran(link.now):
            self._halt("the daemon ran out of targets before this node could send more")
        elif link.commander and link.schedule:
            try:
                if status.mode == "servoing":
                    self._send(link)
                else:
                    link.commander.wait_for_targets()  # Refused if the motion was cut short.
                    link.schedule.clear()
            except (ArgumentError, RefusedError) as error:
                self._halt(f"the trajectory was interrupted: {error}")

    def _measure(self, link: Link) -> None:
        measurement, self._measurement = self._measurement, None
        if measurement:
            try:
                link.measure(measurement)
                self._states.accepted += 1
            except RefusedError as error:
                self._states.refuse(error)

    def _follow(self, link: Link, message: Message) -> None:
        partial = self._settings.allow_partial_joints_goal
        targets = read_trajectory(message, self.joint_names, partial=partial)
        self._supervise(link)  # Only now, or the robot would rush to make up for a long reading.
        if self._halted:
            raise RefusedError(self._until_resumed())
        start = self._start(link, nanoseconds(message.header.stamp), targets.times[-1])
        commanded = link.commander is not None
        link.splice(targets, start)
        try:
            self._send(link)
        except (ArgumentError, RefusedError) as error:
            if commanded:
                self._halt(f"the daemon refused its targets: {error}")
            link.end_command()
            raise

    def _start(self, link: Link, stamp: int, duration: float) -> float:
        if not stamp:
            return link.now
        if not (now := self._clock()):
            raise ArgumentError("it has a stamp, but use_sim_time is set and no /clock has come")
        delay = (stamp - now) / NANOSECONDS
        if delay > self._settings.max_start_delay:
            raise ArgumentError(
                f"it starts in {delay:.3f} s, and max_start_delay is "
                f"{self._settings.max_start_delay:g} s; {CLOCK_HINT}"
            )
        if (age := -delay - duration * link.client.slowdown) > self._settings.max_age:
            raise ArgumentError(
                f"it ended {age:.3f} s ago, and max_age is {self._settings.max_age:g} s; "
                f"{CLOCK_HINT}"
            )
        return link.servo_time(link.tick(stamp))

    def _send(self, link: Link) -> None:
        if link.send_targets():
            self._trajectories.complain(Level.WARN, "positions outside the limits were clamped")
