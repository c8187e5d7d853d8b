"""What the node does with each message, service call and poll."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..errors import ArgumentError, Error, RefusedError
from ..stream import Setpoint
from ._fields import CLOCK_HINT, NANOSECONDS, Message, check_age, listed, nanoseconds
from .execution import Execution
from .goal import CANCELED, REPLACED, interrupted, read_goal
from .health import Inbox, Level, Log, Report
from .joint_states import JointStates, Measurement
from .link import Link
from .tool import Frames, ToolTarget
from .trajectory import read_trajectory

RECONNECT_SECONDS = 0.25
# A node that has not run for this long was frozen. What waited for it is refused, for so long.
FROZEN_SECONDS, BACKLOG_SECONDS = 1.0, 0.25


@dataclass(frozen=True)
class Settings:
    """The node's parameters. docs/reference/ros2.md says what each means."""

    runtime_dir: str = ""
    allow_partial_joints_goal: bool = False
    max_age: float = 0.25
    max_start_delay: float = 10.0
    setpoint_rate: float = 100.0
    advance_clock: bool = False
    continue_omitted_joints: bool = False
    base_frame: str = ""
    tool_frame: str = ""

    def __post_init__(self) -> None:
        # The daemon takes no measurement that is over a second old.
        for name, most in ("max_age", 1), ("max_start_delay", 1e6), ("setpoint_rate", 1e6):
            if not 0 < (value := getattr(self, name)) <= most:
                raise ArgumentError(f"{name} is {value}, and must be above 0 and at most {most:g}")
        if self.continue_omitted_joints and not self.allow_partial_joints_goal:
            raise ArgumentError("continue_omitted_joints needs allow_partial_joints_goal")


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
        self._goals = Inbox("follow_joint_trajectory", log)
        self._tool = Inbox("tool", log)
        self._frames = Frames(settings.base_frame, settings.tool_frame)
        self._executions: list[Execution] = []  # Each waits for the one before it to end.
        self._last_run, self._backlog_until = math.inf, -math.inf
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
        self._notice_freeze()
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
        with self._taking(self._trajectories), self._daemon() as link:
            if message.points:
                self._follow(link, message)
                return
            for execution in self._executions:
                execution.end(interrupted("an empty trajectory stopped it"))
            self._supervise(link)
            if not self._executions:
                link.brake()

    def take_goal(self, message: Message) -> Execution | None:
        """None if it is refused, which changes nothing."""
        with self._taking(self._goals), self._daemon() as link:
            goal = read_goal(message, link.client, partial=self._settings.allow_partial_joints_goal)
            self._admit(link, goal=True)
            stamp = nanoseconds(message.trajectory.header.stamp)
            start = self._start(link, stamp, goal.targets.times[-1])
            if link.status.mode == "waiting":
                raise RefusedError("the daemon does not know where the robot is")
            if not self._executions:
                with self._commanding(link):
                    link.stop()
            for old in self._executions:
                old.end(REPLACED)
            # A joint state may be max_age old when it comes, and the next as long in coming.
            self._executions.append(Execution(goal, start, 2 * self._settings.max_age))
            return self._executions[-1]
        return None

    def cancel(self, execution: Execution) -> None:
        execution.end(CANCELED)
        with contextlib.suppress(Error), self._daemon() as link:
            self._supervise(link)

    def take_pose(self, message: Message) -> None:
        self._take_tool(message, self._frames.read_pose)

    def take_twist(self, message: Message) -> None:
        self._take_tool(message, self._frames.read_twist)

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
            if not link.has_targets and not self._executions:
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
        return [
            self._report_daemon(),
            self._report_input(self._trajectories, bool(self._link and self._link.schedule)),
            self._states.report(*states),
            self._report_input(self._goals, bool(self._executions)),
            self._report_tool(),
        ]

    def _report_tool(self) -> Report:
        report = self._report_input(self._tool, bool(self._link and self._link.follows_tool))
        if self._link:
            report.values["distance"], report.values["angle"] = self._link.status.tool_error
        return report

    def _report_input(self, inbox: Inbox, is_followed: bool) -> Report:
        if self._halted:
            return inbox.report(Level.WARN, self._until_resumed())
        return inbox.report(Level.OK, "following" if is_followed else "idle")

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
            self._link = Link(
                self._settings.runtime_dir or None,
                self._clock,
                continues=self._settings.continue_omitted_joints,
            )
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

    @contextlib.contextmanager
    def _taking(self, inbox: Inbox) -> Iterator[None]:
        """Counts a message that commands the robot as accepted, or as refused by any Error."""
        self._notice_freeze()
        try:
            yield
            inbox.accepted += 1
        except Error as error:
            inbox.refuse(error)

    @contextlib.contextmanager
    def _commanding(self, link: Link, keeps_on: tuple[str, ...] = ()) -> Iterator[None]:
        """A refusal halts a node that had command, unless its reason is one of `keeps_on`."""
        commanded = link.commander is not None
        try:
            yield
        except (ArgumentError, RefusedError) as error:
            if not commanded:
                link.end_command()
            elif getattr(error, "reason", "value") not in keeps_on:
                self._halt(f"the daemon refused its targets: {error}")
            raise

    def _notice_freeze(self) -> None:
        now = time.monotonic() - time.thread_time()  # Reading a long message is no freeze.
        if now - self._last_run > FROZEN_SECONDS:
            self._backlog_until = now + BACKLOG_SECONDS
            for execution in self._executions:
                execution.end(interrupted(f"this node was frozen for {now - self._last_run:.1f} s"))
        self._last_run = now

    def _admit(self, link: Link, *, goal: bool = False) -> None:
        """Raises unless a new motion may begin. Only a goal may replace a goal."""
        self._supervise(link)
        if self._halted:
            raise RefusedError(self._until_resumed())
        if self._last_run < self._backlog_until:
            raise RefusedError("it may have waited while this node was frozen")
        if self._executions and not goal:
            raise RefusedError("a goal of ~/follow_joint_trajectory is under way")

    def _halt(self, cause: str) -> None:
        for execution in self._executions:
            execution.outcome = interrupted(cause)
        self._executions.clear()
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
        elif self._executions:
            self._execute(link)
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

    def _execute(self, link: Link) -> None:
        while self._executions:
            execution = self._executions[0]
            try:
                execution.advance(link)
            except RefusedError as error:
                self._halt(f"the goal was interrupted: {error}")
                return
            if not (outcome := execution.outcome):
                return
            del self._executions[0]
            if self._executions and self._settings.continue_omitted_joints:
                self._executions[0].inherit(execution)
            if outcome.code and outcome is not REPLACED:
                self._goals.complain(Level.ERROR, f"aborted: {outcome.text}")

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
        self._admit(link)  # Only now, or the robot would rush to make up for a long reading.
        start = self._start(link, nanoseconds(message.header.stamp), targets.times[-1])
        link.splice(targets, start)
        with self._commanding(link):
            self._send(link)

    def _take_tool(self, message: Message, read: Callable[[Message], ToolTarget]) -> None:
        with self._taking(self._tool), self._daemon() as link:
            target = read(message)
            now = self._clock()
            check_age(nanoseconds(message.header.stamp) or now, now, self._settings.max_age)
            self._admit(link)
            with self._commanding(link, keeps_on=("value",)):
                link.send_tool(target)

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
