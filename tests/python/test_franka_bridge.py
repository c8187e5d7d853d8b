"""`python -m faocd.franka` between a real daemon and a fake robot, whose cycles are the clock.

A test's script is a generator, which the robot resumes once in each cycle.
"""

import gc
import itertools
import signal
import sys

import numpy as np
import pytest

import faocd
from faocd.franka.__main__ import main
from faocd.franka.config import DAEMON, config_text
from tests.franka import fake
from tests.franka.motions import saturating_actions

THRUST = np.ones((7, 2)) * [1, -1]
# The fake outruns real time, so a short stall of the daemon is many ticks.
PATIENT = {"daemon": {"controller_timeout": 1, "tracking": {"timeout": 1}}}


def joint(number, **keys):
    return {"joint_limits": {f"fr3_joint{number}": keys}}


class Rig:
    def __init__(self, start_daemon, tmp_path, capsys, robot):
        self._start_daemon, self._capsys, self.robot = start_daemon, capsys, robot
        self.config = tmp_path / "arm.yaml"

    def start_daemon(self, text=None, **patch):
        base = faocd.Planner(faocd.Planner.from_text(text or config_text()), patch=PATIENT)
        self.planner = faocd.Planner(base, patch=patch)
        self.config.write_text(self.planner.config_text)
        self.daemon = self._start_daemon(self.config)
        self.client = faocd.Client(self.daemon.directory, command=False)
        self.clock = faocd.Ring(self.daemon.directory)

    def run(self, script=(), *flags):
        """Returns the exit status, and keeps the messages. A script must end the bridge."""

        def bounded():
            yield from script
            yield from range(3000)
            pytest.fail("the bridge goes on")

        self.robot.script = bounded()
        directory = str(self.daemon.directory)
        status = main(["robot", "--runtime-dir", directory, "--no-realtime", *flags])
        self.messages = self._capsys.readouterr().err
        return status

    def until(self, condition):
        for _ in range(500):
            if condition(self.client.status()):
                return
            yield from range(10)
        pytest.fail(f"waited in vain: {self.client.status()}")

    def enable(self):
        yield from self.until(lambda status: status.following)
        self.client.acquire()

    def step(self, action):
        motion = self.client.step(action, wait=False)
        while self.clock.now() < motion.end_tick:
            yield

    def speed_up(self):
        yield from self.enable()
        for _ in range(5):
            yield from self.step(THRUST)
        assert min(map(abs, self.robot.generator.dq)) > 0.5

    def rest(self):
        yield from self.until(lambda status: status.mode == "holding")

    def interrupt(self):
        signal.raise_signal(signal.SIGINT)


@pytest.fixture
def bare_rig(start_daemon, tmp_path, capsys, monkeypatch):
    robot = fake.Robot()
    monkeypatch.setattr(fake, "Robot", lambda address, realtime: robot)
    monkeypatch.setitem(sys.modules, "pylibfranka", fake)
    return Rig(start_daemon, tmp_path, capsys, robot)


@pytest.fixture
def rig(bare_rig):
    bare_rig.start_daemon()
    return bare_rig


def play(rig, steps, disturb):
    """Returns what the robot was commanded, and the planner's own setpoints for the same cycles."""
    actions = list(itertools.islice(saturating_actions(3), steps))

    def script():
        yield from rig.enable()
        assert rig.robot.path == [fake.START] * len(rig.robot.path)
        rig.robot.path.clear()
        for index, action in enumerate(actions):
            disturb(index)
            yield from rig.step(action)
        yield from rig.rest()
        yield from range(200)
        assert rig.client.status().fault is None
        rig.interrupt()

    assert rig.run(script()) == 0, rig.messages
    assert rig.robot.endings == ["finished"]
    rig.planner.reset(fake.START)
    planned = faocd.Segment.join([*map(rig.planner.step, actions), rig.planner.stop()]).position
    # The script runs after a command, so the setpoint that follows it has not been read yet.
    path = np.array(rig.robot.path)
    assert np.array_equal(path[-1], planned[-1])
    return path[: len(planned)], planned


def test_the_setpoints_begin_at_the_commanded_pose_and_pass_unchanged(rig):
    path, planned = play(rig, 8, lambda index: None)
    assert np.array_equal(path, planned)
    assert " 0 unanswered, 0 rejoining" in rig.messages


def test_the_ticks_follow_the_robots_clock_through_lost_packets(rig):
    def lose(index):
        rig.robot.lost_states, rig.robot.lost_commands = [(1, 0), (0, 3), (15, 0)][index % 3]

    path, planned = play(rig, 9, lose)
    assert 0 < abs(path - planned).max() < 0.01
    assert " 48 unanswered" in rig.messages


def test_the_daemon_judges_the_measured_pose(rig, monkeypatch):
    def script():
        yield from rig.speed_up()
        monkeypatch.setattr(fake, "SAG", 0.06)

    assert rig.run(script()) == 1
    assert "off its setpoint" in rig.messages
    assert (rig.client.status().fault, rig.robot.endings) == ("tracking", ["cancelled"])


@pytest.mark.parametrize("name", ["SIGTERM", "SIGTSTP"])
def test_a_signal_in_motion_brakes_even_with_a_frozen_daemon(rig, name):
    def script():
        yield from rig.speed_up()
        for _ in range(10):
            rig.client.step(THRUST, wait=False, queue=True)
        rig.daemon.process.send_signal(signal.SIGSTOP)
        speed = max(map(abs, rig.robot.generator.dq))
        rig.robot.path.clear()
        rig.robot.lost_commands = 2
        while True:
            signal.raise_signal(getattr(signal, name))
            assert len(rig.robot.path) < 1000 * speed / 8 + 30
            yield

    assert rig.run(script()) == 0
    assert rig.robot.endings == ["finished"]
    rig.daemon.process.send_signal(signal.SIGCONT)
    assert rig.client.status().fault == "drives"


@pytest.mark.parametrize("name", ["fr3", "fr3_deprecated"])
@pytest.mark.parametrize("steps", [12, 16, 20, 24, 28])
def test_a_signal_on_the_way_to_an_end_keeps_the_envelopes(bare_rig, name, steps):
    """The wrist has to brake at the robot's whole limit, from half a second before its end."""
    rig = bare_rig
    rig.start_daemon(faocd.Planner(name, patch={"daemon": DAEMON}).config_text)

    def script():
        yield from rig.enable()
        for _ in range(steps):
            yield from rig.step(THRUST)
        rig.interrupt()

    assert rig.run(script()) == 0, rig.messages
    assert rig.robot.endings == ["finished"]
    assert np.all(np.array(rig.robot.path) <= rig.planner.limits.max_position)


def test_a_killed_daemons_stop_is_played(rig):
    def script():
        yield from rig.speed_up()
        rig.daemon.stop(signal.SIGKILL)
        rig.robot.path.clear()

    assert rig.run(script()) == 1
    assert "the daemon has gone" in rig.messages
    assert rig.robot.endings == ["finished"]
    rig.planner.reset(fake.START)
    for _ in range(5):
        rig.planner.step(THRUST)
    braking = rig.planner.stop().position[:-1].tolist()
    assert rig.robot.path[: len(braking)] == braking


@pytest.mark.parametrize("patch", [{}, joint(1, max_velocity=1)])
def test_the_run_ends_even_if_the_daemon_is_restarted(rig, patch):
    def script():
        yield from rig.speed_up()
        rig.daemon.stop(signal.SIGKILL)
        yield
        rig.start_daemon(**patch)

    assert rig.run(script()) == 1
    assert "the daemon has gone" in rig.messages
    assert rig.robot.endings == ["finished"]


def test_a_gap_beyond_the_controller_timeout_brakes(bare_rig):
    rig = bare_rig
    rig.start_daemon(daemon={"controller_timeout": 0.005})

    def script():
        yield from rig.speed_up()
        rig.robot.lost_states = 15

    assert rig.run(script()) == 1
    assert "controller_timeout" in rig.messages
    assert rig.robot.endings == ["finished"]
    assert rig.client.status().fault in ("drives", "controller")  # Whichever it sees first.


def test_only_an_operator_recovers_from_a_reflex(rig):
    def collide():
        yield from rig.speed_up()
        rig.robot.reflex("[cartesian_reflex]")

    assert rig.run(collide()) == 1
    assert "cartesian_reflex" in rig.messages
    status = rig.client.status()
    assert (status.fault, status.drives_on) == ("drives", False)
    assert not status.setpoint[:, 1:].any()

    assert rig.run() == 1
    assert "--recover" in rig.messages
    assert rig.robot.mode == fake.RobotMode.Reflex

    def recover():
        pose = rig.robot.generator.q[:]
        assert pose != rig.robot.path[-2]
        rig.robot.path.clear()
        yield from rig.enable()
        with pytest.raises(faocd.RefusedError) as refusal:
            rig.client.step(THRUST, wait=False)
        assert refusal.value.reason == "fault"
        yield from range(100)
        rig.client.clear()
        yield from range(100)
        assert rig.robot.path == [pose] * len(rig.robot.path)
        yield from rig.speed_up()
        rig.interrupt()

    assert rig.run(recover(), "--recover") == 0
    assert rig.robot.endings == ["reflex", "finished"]


def test_a_robot_that_is_not_idle_is_left_alone(rig):
    rig.robot.mode = fake.RobotMode.UserStopped
    assert rig.run((), "--recover") == 1
    assert "UserStopped" in rig.messages
    assert rig.robot.mode == fake.RobotMode.UserStopped


def test_a_lost_connection_is_a_fault(rig):
    def script():
        yield from rig.speed_up()
        rig.robot.connected = False

    assert rig.run(script()) == 1
    assert "UDP receive: Timeout" in rig.messages
    assert rig.robot.endings == ["cancelled"]
    assert rig.client.status().fault == "drives"

    def hold():
        """The daemon's clock stood still in mid-motion, and its setpoints now go on."""
        rig.robot.path.clear()
        yield from rig.enable()
        assert not np.ptp(rig.robot.path, axis=0).any()
        rig.interrupt()

    rig.robot.connected = True
    assert rig.run(hold()) == 0


def test_a_robot_that_does_not_come_to_rest_is_told_to_stop(rig):
    def script():
        yield from rig.speed_up()
        rig.interrupt()
        reported = rig.robot.generator.reported
        rig.robot.generator.reported = lambda: [*reported()[:2], np.add(reported()[2], 0.01)]

    assert rig.run(script()) == 1
    assert "did not come to rest" in rig.messages
    assert rig.robot.endings == ["cancelled"]


def test_the_loop_needs_no_garbage_collector(rig):
    def script():
        yield from rig.speed_up()
        assert not gc.isenabled()
        gc.collect()
        for cycle in range(300):
            rig.robot.lost_states = cycle % 50 == 0
            yield
        assert gc.collect() == 0
        rig.interrupt()

    assert rig.run(script()) == 0
    assert gc.isenabled()


@pytest.mark.parametrize(
    ("patch", "problems"),
    [
        ({"joint_limits": {"fr3_joint7": None}}, ["has 6 joints, and an FR3 has 7"]),
        (
            {"planner": {"rate": 500}, "daemon": None},
            [
                "planner.rate is 500",
                "daemon.hardware must be true",
                "daemon.clock must be external",
            ],
        ),
        (
            joint(4, max_acceleration=12, max_jerk=5000, max_velocity=3),
            [f"fr3_joint4: {key}" for key in ("max_acceleration", "max_jerk", "max_velocity")],
        ),
        (
            joint(6, min_position=0.5, max_position=4.6, velocity_envelope=None),
            ["fr3_joint6: min_position is 0.5, beyond the FR3's 0.54092", "max_position is 4.6"],
        ),
    ],
)
def test_another_robots_configuration_is_refused_before_connecting(
    bare_rig, monkeypatch, patch, problems
):
    monkeypatch.delattr(fake, "Robot")
    bare_rig.start_daemon(**patch)
    assert bare_rig.run() == 1
    assert [problem for problem in problems if problem not in bare_rig.messages] == []


def test_joints_in_another_order_are_refused(bare_rig):
    text = config_text().replace("joint1", "first").replace("joint3", "joint1")
    bare_rig.start_daemon(text.replace("first", "joint3"))
    assert bare_rig.run() == 1
    assert "from base to flange" in bare_rig.messages


def test_a_missing_binding_is_named(rig, monkeypatch):
    monkeypatch.setitem(sys.modules, "pylibfranka", None)
    assert rig.run() == 1
    assert "extra `franka`" in rig.messages


@pytest.mark.parametrize(("arguments", "problem"), [([], "required: ADDRESS"), ([""], "is empty")])
def test_there_is_no_default_address(bare_rig, capsys, arguments, problem):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert problem in capsys.readouterr().err
