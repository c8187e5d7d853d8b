"""The ROS 2 node without ROS, on a daemon whose clock it advances, so that speed is no matter."""

import json
import math
import signal

import numpy as np
import pytest

import faocd
from faocd.ros2 import bridge as bridge_module
from faocd.ros2.bridge import Bridge, Settings
from faocd.ros2.health import Level
from harness import ROOT
from tests.python.test_ros2_messages import joint_state, trajectory


class Rig:
    """`now` is ROS time in seconds, and `log` the node's lines."""

    def __init__(self, directory, **settings):
        self.now, self.log, self.published = 100.0, [], []
        self._directory = directory
        self.bridge = Bridge(
            Settings(
                str(directory),
                allow_partial_joints_goal=True,
                setpoint_rate=1000,
                advance_clock=True,
                **settings,
            ),
            lambda: round(self.now * 1e9),
            lambda level, text: self.log.append(text),
        )

    def run(self, seconds, period=0.1):
        """Gives the positions at the end."""
        for _ in range(round(seconds / period)):
            self.now += period
            self.published += self.bridge.poll()
        while self._lags():
            self.published += self.bridge.poll()
        return self.published[-1][1].position.tolist() if self.published else None

    @property
    def played(self):
        return np.array([setpoint.position for _, setpoint in self.published])

    def _lags(self):
        """A backlog that filled the socket comes in real time, whatever the daemon's clock does."""
        link = self.bridge._link
        if not link or not self.published or link.status.mode == "waiting":
            return False
        return self.published[-1][1].tick < link.status.tick

    def pass_unpolled(self, seconds):
        with faocd.Client(self._directory, command=False) as simulator:
            simulator.advance(round(seconds * simulator.rate))
        self.now += seconds

    def seat(self, pose=(0, 0)):
        self.run(0.1)
        self.bridge.take_joint_state(
            joint_state(pose, [0] * len(pose), names=self.bridge.joint_names)
        )
        assert self.run(0.2) == list(pose)

    def send(self, *points, **fields):
        self.bridge.take_trajectory(trajectory(*points, **fields))

    def report(self, name):
        return next(report for report in self.bridge.reports() if report.name == name)


@pytest.fixture
def start(start_daemon, small_robot, tmp_path, monkeypatch):
    monkeypatch.setattr(bridge_module, "RECONNECT_SECONDS", 0)
    monkeypatch.setattr(bridge_module, "FROZEN_SECONDS", math.inf)
    monkeypatch.setattr("faocd.ros2.link.REPLY_SECONDS", 60)

    def start(*flags, **settings):
        settings.update(clock="external", tracking={"position_error": 0.01})
        config = tmp_path / "robot.yaml"
        config.write_text(json.dumps({**small_robot(rate=250), "daemon": settings}))
        return start_daemon(config, *flags)

    return start


@pytest.fixture
def rig(start, runtime_dir):
    seated = Rig(runtime_dir)
    seated.daemon = start()
    seated.seat()
    yield seated
    seated.bridge.close()


@pytest.fixture
def start_panda(start, start_daemon, runtime_dir, tmp_path):
    """start_panda(**settings) gives a rig for the Panda on its table, at rest on its `pose`."""

    def start(**settings):
        config = tmp_path / "panda.yaml"
        shipped = (ROOT / "config" / "panda_table.yaml").read_text()
        config.write_text(shipped.replace("\ndaemon:\n", "\ndaemon:\n  clock: external\n"))
        rig = Rig(runtime_dir, **settings)
        rig.daemon = start_daemon(config)
        rig.pose = [0, -0.5, 0, -2, 0, 1.5, 0.5]
        rig.seat(rig.pose)
        return rig

    return start


def near(*positions):
    return pytest.approx(positions, abs=0.002)


def test_a_point_takes_its_time_from_start(rig):
    rig.send((2, [1, -0.5]))
    assert rig.run(1) == near(0.5, -0.25)
    assert rig.run(1.5) == [1, -0.5]
    assert set(np.diff([stamp for stamp, _ in rig.published])) == {4_000_000}
    assert rig.report("joint_trajectory").message == "idle"


def test_the_time_that_reading_takes_is_not_made_up_for(rig, monkeypatch):
    def read_slowly(*arguments, read=bridge_module.read_trajectory, **options):
        rig.pass_unpolled(0.5)
        return read(*arguments, **options)

    monkeypatch.setattr(bridge_module, "read_trajectory", read_slowly)
    rig.send((0, [0, 0]), (2, [1, 0]))
    assert rig.run(0.6) == near(0.3, 0)


def test_a_trajectory_takes_over_at_once_however_late_its_first_point(rig):
    rig.send((1, [0.25, 0]), (2, [1.5, 0]))
    rig.run(0.8)
    rig.send((2, [0.2, 1]))
    assert rig.run(1) == near(0.2, 0.5)


@pytest.mark.parametrize("velocities", [[], [[0, 0]]])
def test_the_old_path_is_kept_until_a_later_start(rig, velocities):
    rig.send((4, [1, 0], *velocities))
    rig.run(0.5)
    rig.send((1, [0.5, 1]), stamp=rig.now + 1.5)
    assert rig.run(0.5) == near(0.15625 if velocities else 0.25, 0)
    assert rig.run(1.5) == near(0.5, 0.5)


def test_nothing_moves_before_a_later_start(rig):
    rig.send((0, [0.3, 0.3]), stamp=rig.now + 2)
    assert rig.run(1.7) == [0, 0]
    assert rig.run(1.3) == [0.3, 0.3]


def test_a_last_velocity_does_not_move_the_robot_before_a_later_start(rig):
    rig.send((0.5, [0.2, 0], [0.4, 0]))
    rig.send((1, [0.6, 0], [0, 0]), stamp=rig.now + 3)
    assert rig.run(1.5) == [0.2, 0]
    assert rig.run(1.7) == near(0.2 + 0.4 * 0.104, 0)


def test_a_lone_point_that_is_near_in_time_is_not_reached_early(rig):
    rig.send((0.28, [0.02, 0]))
    assert rig.run(0.14, period=0.07) == near(0.01, 0)


@pytest.mark.parametrize("delay", [0, 0.5])
def test_a_joint_that_is_left_out_does_not_swing_on(rig, delay):
    rig.send((2, [1, 0]))
    rig.run(0.5)
    rig.send((8, [0.5], [0]), names=["turn"], stamp=rig.now + delay)
    assert rig.run(3)[0] == pytest.approx(0.25 + delay / 2, abs=0.003)


@pytest.mark.parametrize("ahead", [0, 0.1, 0.28])
def test_a_joint_that_a_stream_leaves_out_comes_to_rest(rig, ahead):
    rig.send((2, [1, 0]))
    held, played = rig.run(0.5)[0], []
    for count in range(75):
        rig.send((ahead, [count / 200]), names=["turn"])
        played.append(rig.run(0.02, period=0.02)[0])
    assert played[50:] == [held] * 25


@pytest.mark.parametrize("old", [[(2, [1, 0])], [(2, [1, 0], [0, 0])]])
@pytest.mark.parametrize("new", [(0.5, [0.4]), (0.5, [0.4], [0]), (3, [0.4], [0])])
def test_the_joints_that_are_left_out_may_go_on(start, runtime_dir, old, new):
    start()
    rig = Rig(runtime_dir, continue_omitted_joints=True)
    rig.seat()
    rig.send(*old)
    rig.run(0.5)
    rig.send(new, names=["turn"])
    turn = 0.4 if new[0] < 1 else 0.4 * 7 / 27
    assert rig.run(1) == near(0.75 if len(old[0]) == 2 else 0.84375, turn)
    assert rig.run(2.5) == [1, 0.4]


@pytest.mark.parametrize("old", [(0.25, [0.2, 0]), (1, [0.8, 0])])
@pytest.mark.parametrize("velocities", [[], [[0, 0]]])
def test_a_correction_replaces_a_trajectory_at_once(rig, old, velocities):
    rig.send(old)
    rig.run(0.048, period=0.048)
    rig.send((0.25, [-0.1, 0], *velocities))
    assert rig.run(1) == [-0.1, 0]
    assert rig.played[:, 0].max() < 0.04 + 0.026 + 0.029  # A segment more, and the stop.


@pytest.mark.parametrize("ahead", [0, 0.02, 0.1, 0.28])
@pytest.mark.parametrize("velocities", [[], [[1.5, 0]]])
def test_a_stream_that_falls_silent_is_not_passed(rig, ahead, velocities):
    for count in range(1, 31):
        rig.send((ahead, [0.03 * count, 0], *velocities))
        rig.run(0.02, period=0.02)
    assert rig.run(1) == pytest.approx([0.9, 0], abs=1e-12)
    assert rig.played[:, 0].max() < 0.9 + 1e-9
    assert np.diff(rig.played[:, 0]).min() > -1e-9


def test_a_later_start_does_not_take_back_the_way_that_braking_took(rig):
    rig.send((1, [1, 0]))
    rig.run(0.5)
    rig.send(names=[])
    rig.send((1, [1, 0]), stamp=rig.now + 2)
    rested = rig.run(1.5)
    assert rested[0] > 0.52
    assert rested == near(max(one.position[0] for _, one in rig.published), 0)


def test_a_trajectory_that_began_earlier_is_joined_on_its_path(rig):
    rig.send((0, [0, 0]), (4, [1, 0]), stamp=rig.now - 0.5)
    assert rig.run(1.5) == near(0.5, 0)


def test_stamps_that_cannot_be_meant_are_refused_and_change_nothing(rig):
    rig.send((2, [1, 0]))
    rig.send((1, [0, 1]), stamp=rig.now + 11)
    assert "it starts in 11.000 s" in rig.log[-1]
    rig.send((1, [0, 1]), stamp=rig.now - 2)
    assert "it ended 1.000 s ago" in rig.report("joint_trajectory").message
    assert rig.run(1) == near(0.5, 0)


def dense(seconds):
    return [(time, [time / 10, 0]) for time in np.arange(seconds * 1000 + 1) / 1000]


def test_more_points_than_the_daemon_holds(rig):
    rig.send(*dense(5))
    assert rig.run(4.5, period=0.5) == near(0.45, 0)
    assert rig.run(1) == [0.5, 0]


def test_a_node_that_stalls_beyond_its_targets_does_not_catch_up(rig):
    rig.send(*dense(6))
    rig.pass_unpolled(5)
    assert rig.run(1) == near(0.4, 0)
    assert "ran out of targets" in rig.log[-1]


def test_an_empty_trajectory_brakes_and_the_next_is_followed(rig):
    rig.send((2, [1, 0]))
    rig.run(1)
    rig.send(names=[])
    assert 0.5 < rig.run(1.5)[0] < 0.55
    rig.send((0, [0, 9]))
    assert "clamped" in rig.log[-1]
    assert rig.run(1.5) == near(0, 1)


@pytest.mark.parametrize("stopper", ["service", "tool"])
def test_after_a_stop_trajectories_are_refused_until_resume(rig, stopper):
    rig.send((2, [1, 0]))
    rig.run(1)
    rig.bridge.stop() if stopper == "service" else rig.daemon.faoc("stop", "--no-wait")
    with pytest.raises(faocd.RefusedError, match="rest first"):
        rig.bridge.resume()
    rested = rig.run(0.5)
    rig.send((0, [0, 0]))
    assert "refused: halted until ~/resume" in rig.log[-1]
    rig.bridge.resume()
    assert rig.run(1) == rested
    rig.send((0, [0, 0]))
    assert rig.run(1) == [0, 0]


def test_a_stop_between_trajectories_halts_too(rig):
    rig.send((0, [0.1, 0]))
    rig.run(1)
    rig.daemon.faoc("stop", "--no-wait")
    for _ in range(2):
        rig.send((0, [0, 0]))
    assert rig.run(0.5) == [0.1, 0]
    assert "another client stopped the robot" in rig.log[-1]


def test_a_measurement_is_judged_at_its_stamp_and_a_fault_needs_clear_and_resume(rig):
    rig.send((2, [1, 0]))
    rig.run(1)
    rig.bridge.take_joint_state(joint_state([0.4, 0], [0.5, 0], stamp=rig.now - 0.2))
    rig.run(0.2)
    assert rig.report("daemon").level == Level.OK
    rig.bridge.take_joint_state(joint_state([0.4, 0], [0.5, 0], stamp=rig.now))
    rested = rig.run(0.5)
    assert "tracking fault" in rig.report("daemon").message
    for service, cause in (rig.bridge.resume, "~/clear first"), (rig.bridge.clear, "off its set"):
        with pytest.raises(faocd.RefusedError, match=cause):
            service()
    rig.seat(rested)
    assert "call ~/resume" in rig.bridge.clear()
    rig.bridge.resume()
    rig.send((0, [0, 0]))
    assert rig.run(1) == [0, 0]


def test_a_daemon_may_come_late_and_die(start, runtime_dir):
    rig = Rig(runtime_dir)
    rig.run(0.3)
    rig.send((0, [1, 1]))
    assert len(rig.log) == 2
    assert all("no daemon is running" in line for line in rig.log)
    daemon = start()
    rig.run(0.1)
    rig.send((0, [1, 1]))
    assert "does not know where the robot is" in rig.log[-1]
    rig.seat()
    rig.send((2, [1, 0]))
    rig.run(0.5)
    daemon.stop(signal.SIGKILL)
    rig.run(0.1)
    assert rig.report("daemon").level == Level.ERROR
    start()
    rig.seat((0.3, 0))
    rig.send((0, [1, 1]))
    assert "as the daemon was lost" in rig.log[-1]
    assert rig.run(0.5) == [0.3, 0]


def test_on_hardware_a_stop_outlives_the_node(start, runtime_dir):
    start(hardware=True)
    rig, state = Rig(runtime_dir), [[0, 0], [0, 0]]
    rig.run(0.1)
    assert rig.report("daemon").message == "the drives do not follow"
    with faocd.Ring(runtime_dir, control=True) as ring:

        def control(ticks):
            """An arm that is always on its last setpoint, and whose reads are the clock."""
            for tick in range(ring.now() + 1, ring.now() + 1 + ticks):
                ring.report(tick, *state, drives_on=True)
                if setpoint := ring.read(tick):
                    state[:] = setpoint.position, setpoint.velocity
                rig.bridge.poll()

        control(20)
        rig.send((2, [1, 0]))
        control(50)
        rig.bridge.stop()
        control(50)
        assert 0.09 < state[0][0] < 0.15
        rig.bridge.close()
        rig = Rig(runtime_dir)
        control(1)
        assert "an operator stopped" in rig.report("joint_trajectory").message
        rig.bridge.resume()
        control(1)
        assert rig.report("daemon").level == rig.report("joint_trajectory").level == Level.OK


def test_a_slowed_daemon_plays_the_same_path(start, runtime_dir):
    start("--slow", "2")
    rig = Rig(runtime_dir)
    rig.seat()
    rig.send((2, [1, 0]), stamp=rig.now + 1)
    assert rig.run(3) == near(0.5, 0)


def test_a_stream_of_bad_messages_is_logged_once_and_counted(rig):
    lines = len(rig.log)
    for age in range(1, 30):
        rig.bridge.take_joint_state(joint_state([0, 0], stamp=rig.now - age))
    assert len(rig.log) == lines + 1
    assert rig.report("joint_states").values["refused"] == 29
