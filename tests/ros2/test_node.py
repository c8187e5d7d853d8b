"""The node, the daemon and a ROS peer as three processes. No test depends on their speed."""

import math
import os
import re
import signal
import socket
import sys

import loopback
import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, TwistStamped
from peer import JOINTS, POSE, trajectory
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from harness import ROOT, run, wait_until
from setpoints import assert_within_limits, read_setpoints
from tests.python.panda_kinematics import tool_frame

PANDA = ROOT / "config" / "panda.yaml"
GOAL = [0.3, -0.2, 0.1, -1.6, -0.4, 1.9, 0.0]
# So slow that it is under way whenever a test interrupts it.
ENDLESS = (100, [2.8, *POSE[1:]])


class Arm:
    """A daemon, and a reader of its ring in the place of a joint controller."""

    def __init__(self, daemon, spawn):
        self.daemon, self._reader = daemon, spawn(*daemon.command("listen", "--ring"))

    def wait_for_rest(self):
        wait_until(lambda: self.daemon.status()["mode"] == "holding", "rest")

    def finish(self, ending=signal.SIGTERM):
        """Ends the daemon, checks every setpoint, and gives the positions, (ticks, joints)."""
        assert self.daemon.status()["fallbacks"] == 0
        self.daemon.stop(ending)
        self._reader.wait()
        columns = read_setpoints(self._reader.stdout)
        assert_within_limits(columns, PANDA)
        return np.stack([columns[f"{joint}_pos"] for joint in JOINTS], axis=1)


@pytest.fixture
def start_arm(start_daemon, spawn, tmp_path):
    def start(settings="{}"):
        config = tmp_path / "panda.yaml"
        config.write_text(f"{PANDA.read_text()}\ndaemon: {settings}\n")
        return Arm(start_daemon(config), spawn)

    return start


def set_going(peer):
    start = peer.position[0]
    peer.trajectories.publish(trajectory(ENDLESS))
    peer.until(lambda: peer.position[0] > start + 0.005, "motion")


def go_to(peer, pose):
    peer.trajectories.publish(trajectory((0.5, pose)))
    peer.until(lambda: peer.position == pose, "the goal")


def test_the_package_is_the_installed_one(tmp_path):
    code = "import faocd.ros2.node as node; print(node.__file__)"
    assert run(sys.executable, "-I", "-c", code, cwd=tmp_path).stdout.startswith(sys.prefix)


def test_the_check_of_sockets_sees_another_address():
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.2", 0))
        assert "127.0.0.2" in loopback.addresses(os.getpid())


def test_the_manuals_example(peer, start_arm, start_node, tmp_path):
    (code,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/reference/ros2.md").read_text(), re.DOTALL
    )
    arm = start_arm()
    arm.daemon.faoc("sync", "--pose", ",".join(map(str, POSE)))
    start_node()
    namespace = f"__ns:={peer.node.get_namespace()}"
    run(sys.executable, "-I", "-c", code, "--ros-args", "-r", namespace, cwd=tmp_path)
    peer.until(lambda: peer.position == GOAL, "the goal")
    arm.finish()


def test_a_trajectory_is_played_on_time_and_published(peer, start_arm, start_node):
    arm = start_arm()
    start_node()
    peer.seat()
    start, rest = peer.now + 2, [0] * 7
    peer.trajectories.publish(trajectory((2, GOAL[::-1], rest), names=JOINTS[::-1], stamp=start))
    peer.until(lambda: peer.position == GOAL, "the goal")
    played = arm.finish()

    times = np.array([Time.from_msg(one.header.stamp).nanoseconds for one in peer.setpoints]) / 1e9
    published = np.array([one.position for one in peer.setpoints])
    share = np.clip((times - start) / 2, 0, 1)
    cubic = POSE + np.outer(share**2 * (3 - 2 * share), np.subtract(GOAL, POSE))
    assert np.abs(published - cubic).max() < 0.002
    assert peer.setpoints[-1].name == JOINTS
    assert np.median(np.diff(times)) == pytest.approx(0.01, abs=1e-6)
    assert set(map(tuple, published)) <= set(map(tuple, played))


def test_more_points_than_the_daemon_holds(peer, start_arm, start_node):
    arm = start_arm()
    start_node()
    peer.seat()
    path = np.linspace(POSE, GOAL, 5001)
    peer.trajectories.publish(trajectory(*zip(np.arange(5001) / 1000, path, strict=True)))
    peer.until(lambda: peer.position == GOAL, "the goal")
    speeds = np.diff(arm.finish()[:, 0]) * 1000
    assert np.median(speeds[speeds != 0]) == pytest.approx(0.3 / 5, rel=0.01)
    assert speeds.min() > -1e-9


def test_late_joint_states_are_judged_at_their_stamps(peer, start_arm, start_node):
    """The arm is perfect, but its states are 0.1 s and so up to 20 mrad behind."""
    arm = start_arm("{tracking: {position_error: 0.004}}")
    start_node(max_age=1)
    peer.seat()
    peer.until(lambda: len(peer.setpoints) > 10, "setpoints")
    peer.spin(1.2)
    before = int(peer.value("joint_states", "accepted"))
    peer.trajectories.publish(trajectory((2, GOAL)))
    peer.until(
        lambda: peer.position == GOAL or "fault" in peer.says("daemon"),
        "the goal",
        lambda: peer.states.publish(peer.setpoints[-10]),
    )
    assert arm.daemon.status()["faults"] == 0
    assert int(peer.value("joint_states", "accepted")) > before
    arm.finish()


def test_wild_trajectories_keep_the_limits(peer, start_arm, start_node):
    arm = start_arm()
    start_node(allow_partial_joints_goal=True)
    peer.seat()
    random = np.random.default_rng(0)
    for _ in range(150):
        names = random.permutation(JOINTS)[: random.integers(1, 8)].tolist()
        times = np.cumsum(random.exponential(random.choice([0.003, 0.3]), random.integers(0, 20)))
        rows = random.uniform(-4, 4, (len(times), random.integers(1, 3), len(names)))
        stamp = random.choice([0, peer.now + random.uniform(-0.5, 0.5)])
        points = [(time, *row) for time, row in zip(times, rows, strict=True)]
        peer.trajectories.publish(trajectory(*points, names=names, stamp=stamp))
        peer.spin(random.exponential(0.03))
    go_to(peer, GOAL)
    assert np.abs(np.diff(arm.finish(), axis=0)).max() > 0.002, "no joint came near its top speed"
    peer.until_reported("clamped")


def test_bad_messages_are_refused_by_cause_and_move_nothing(peer, start_arm, start_node):
    arm = start_arm()
    node = start_node()
    peer.seat()
    stale = JointState(name=JOINTS, position=GOAL)
    stale.header.stamp.sec = 1
    for cause, message in {
        "no joint 'elbow'": trajectory((1, GOAL), names=["elbow", *JOINTS[1:]]),
        "leaves out 'panda_joint7'": trajectory((1, GOAL[:6]), names=JOINTS[:6]),
        "more than once": trajectory((1, [*GOAL, 0]), names=[*JOINTS, JOINTS[0]]),
        "nan in its positions": trajectory((1, [math.nan] * 7)),
        "6 velocities for 7": trajectory((1, GOAL, [0] * 6)),
        "must increase": trajectory((1, GOAL), (1, POSE)),
        "max_start_delay": trajectory((1, GOAL), stamp=peer.now + 3600),
        "it ended": trajectory((1, GOAL), stamp=1),
        "2 positions for 7": JointState(name=JOINTS, position=[0.0, 0.0]),
        "position inf": JointState(name=JOINTS, position=[math.inf] * 7),
        "s old": stale,
    }.items():
        publisher = peer.states if isinstance(message, JointState) else peer.trajectories
        publisher.publish(message)
        peer.until_reported(cause)
        assert cause in node.stderr
    assert peer.value("joint_trajectory", "refused") == "8"
    assert (arm.finish() == POSE).all()


def test_a_pose_and_a_twist_move_the_tool(peer, start_daemon, start_node):
    daemon = start_daemon(ROOT / "config" / "panda_table.yaml")
    start_node(base_frame="panda_link0")
    peer.seat()
    poses = peer.node.create_publisher(PoseStamped, "faocd/tool_pose", 1)
    twists = peer.node.create_publisher(TwistStamped, "faocd/tool_twist", 1)
    pose, twist = PoseStamped(), TwistStamped()
    pose.header.frame_id = "panda_link0"
    pose.pose.position.x, pose.pose.position.z = 0.4, 0.3
    pose.pose.orientation.x, pose.pose.orientation.w = 1.0, 0.0
    twist.twist.linear.z = 0.05

    def place():
        return tool_frame(peer.position)[:3, 3]

    peer.until(lambda: math.dist(place(), [0.4, 0, 0.3]) < 1e-4, "it", lambda: poses.publish(pose))
    peer.until(lambda: place()[2] > 0.33, "the rise", lambda: twists.publish(twist))
    peer.until(lambda: daemon.status()["mode"] == "holding", "rest")
    assert place()[:2] == pytest.approx([0.4, 0], abs=0.002)


def test_a_latched_trajectory_from_before_the_node_is_not_played(peer, start_arm, start_node):
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    publisher = peer.node.create_publisher(JointTrajectory, peer.trajectories.topic_name, latched)
    publisher.publish(trajectory((0, GOAL)))
    arm = start_arm()
    start_node()
    peer.seat()
    publisher.publish(trajectory((0, [])))
    peer.until_reported("0 positions")
    assert peer.value("joint_trajectory", "accepted") == "0"
    assert peer.value("joint_trajectory", "refused") == "1"
    assert (arm.finish() == POSE).all()


def test_stop_resume_and_clear(peer, start_arm, start_node):
    arm = start_arm("{tracking: {position_error: 0.05}}")
    start_node()
    peer.seat()
    set_going(peer)
    assert peer.call("stop").success
    peer.trajectories.publish(trajectory((0, GOAL)))
    peer.until_reported("refused: halted until ~/resume")
    arm.wait_for_rest()
    assert peer.call("resume").success
    peer.spin(0.3)
    assert peer.position[1:] == POSE[1:]
    go_to(peer, POSE)

    peer.until_reported("tracking fault", lambda: peer.measure(GOAL))
    refusal = peer.call("clear")
    assert not refusal.success
    assert "off its setpoint" in refusal.message
    peer.until(lambda: peer.call("clear").success, "clear", lambda: peer.measure(POSE))
    assert peer.call("resume").success
    go_to(peer, GOAL)
    arm.finish()


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_the_arm_brakes_when_the_node_ends(peer, start_arm, start_node, ending):
    arm = start_arm()
    node = start_node()
    peer.seat()
    set_going(peer)
    assert node.stop(ending) == (0 if ending == signal.SIGINT else -ending)
    arm.wait_for_rest()
    assert "left during its motion" in arm.daemon.log
    assert arm.finish()[-1, 0] < 1


def test_a_daemon_that_is_absent_dies_and_comes_back(peer, start_arm, start_node):
    node = start_node()
    peer.until_reported("no daemon is running")
    assert "no daemon is running" in peer.call("clear").message
    arm = start_arm()
    peer.seat()
    set_going(peer)
    rested = arm.finish(signal.SIGKILL)[-1].tolist()
    peer.until_reported("the daemon was lost")
    assert "lost the daemon" in node.stderr

    arm = start_arm()
    peer.seat(rested)
    peer.trajectories.publish(trajectory((0, GOAL)))
    peer.until_reported("refused: halted until ~/resume")
    assert peer.call("resume").success
    peer.spin(0.3)
    assert peer.position == rested
    go_to(peer, GOAL)
    arm.finish()


def test_a_frozen_daemon_is_reported(peer, start_arm, start_node):
    arm = start_arm()
    start_node()
    peer.seat()
    set_going(peer)
    arm.daemon.process.send_signal(signal.SIGSTOP)
    peer.until_reported("the daemon was lost")
    arm.daemon.process.send_signal(signal.SIGCONT)
    peer.until(lambda: peer.says("daemon") == "holding", "the daemon")
    assert peer.call("resume").success


def test_simulated_time_paces_the_motion(peer, start_arm, start_node):
    arm = start_arm("{clock: external}")
    start_node(use_sim_time=True, advance_clock=True)
    clock = peer.node.create_publisher(Clock, "/clock", 10)

    def run_until(seconds):
        message = Clock(clock=Time(seconds=seconds).to_msg())
        peer.until(
            lambda: (
                peer.setpoints
                and Time.from_msg(peer.setpoints[-1].header.stamp).nanoseconds / 1e9
                > seconds - 0.015
            ),
            f"{seconds} s",
            lambda: clock.publish(message),
        )

    peer.until(lambda: peer.says("daemon") == "holding", "a pose", lambda: peer.measure(POSE))
    peer.until(clock.get_subscription_count, "the node's subscription")
    clock.publish(Clock(clock=Time(seconds=50).to_msg()))
    peer.spin(0.3)
    run_until(50.5)
    peer.trajectories.publish(trajectory((2, GOAL), stamp=51))
    peer.until(lambda: peer.says("joint_trajectory") == "following", "the trajectory")
    for seconds in 51, 51.5, 52:
        run_until(seconds)
    peer.spin(1.5)
    assert peer.position == pytest.approx(np.add(POSE, GOAL) / 2, abs=0.005)
    for seconds in 52.5, 53, 53.5:
        run_until(seconds)
    assert peer.position == GOAL
    arm.finish()


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [({"max_age": 0}, "max_age is 0, and must be above 0"), ({"max_age": "old"}, "be a float")],
)
def test_a_wrong_parameter_is_named(peer, runtime_dir, tmp_path, parameters, cause):
    assert cause in run(*peer.command(runtime_dir, **parameters), status=2, cwd=tmp_path).stderr
