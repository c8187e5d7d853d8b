"""FollowJointTrajectory, called as MoveIt calls it."""

import signal

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance
from peer import JOINTS, POSE, trajectory
from test_node import ENDLESS, GOAL, start_arm

__all__ = ["start_arm"]

Result = FollowJointTrajectory.Result


@pytest.fixture
def arm(peer, start_arm, start_node):
    started = start_arm()
    started.node = start_node(max_age=1)
    peer.seat()
    return started


def set_going(peer, **fields):
    start = peer.position[0]
    handle = peer.result(peer.send_goal(trajectory(ENDLESS), **fields))
    peer.until(lambda: peer.position[0] > start + 0.005, "motion")
    return handle


def outcome(peer, handle, meanwhile=lambda: None):
    reply = peer.result(handle.get_result_async(), meanwhile)
    return reply.status, reply.result.error_code, reply.result.error_string


def assert_stays(peer, arm):
    assert arm.daemon.status()["mode"] == "holding"
    peer.spin(1)
    assert np.ptp(arm.finish()[-800:], axis=0).max() == 0


def test_a_plan_that_is_too_fast_is_kept_with_feedback(peer, arm):
    """Its second joint is the square of its first, and it lists them backwards."""
    times = np.linspace(0, 0.2, 11)
    first, speed = 1 - np.cos(np.pi * times / 0.2), np.pi / 0.2 * np.sin(np.pi * times / 0.2)
    positions, velocities = np.tile(POSE, (11, 1)), np.zeros((11, 7))
    positions[:, :2] += np.column_stack([first, first**2 / 4])
    velocities[:, :2] = np.column_stack([speed, first * speed / 2])
    points = zip(times, positions[:, ::-1], velocities[:, ::-1], strict=True)
    handle = peer.result(peer.send_goal(trajectory(*points, names=JOINTS[::-1])))
    assert outcome(peer, handle) == (GoalStatus.STATUS_SUCCEEDED, Result.SUCCESSFUL, "")
    played = arm.finish()
    assert played[-1] == pytest.approx(positions[-1], abs=1e-9)
    assert np.abs(played[:, 1] - POSE[1] - played[:, 0] ** 2 / 4).max() < 0.002
    assert peer.feedback[-1].joint_names == JOINTS[::-1]
    reported = [one.desired.positions[-1] for one in peer.feedback]
    assert reported == sorted(reported)
    assert 0 < reported[len(reported) // 2] < 2


def test_goals_are_rejected_replaced_and_canceled(peer, arm):
    first = set_going(peer)
    assert not peer.result(peer.send_goal(trajectory((1, GOAL[:6]), names=JOINTS[:6]))).accepted
    peer.until_reported("leaves out 'panda_joint7'")
    second = set_going(peer)
    assert outcome(peer, first)[:2] == (GoalStatus.STATUS_ABORTED, Result.INVALID_GOAL)
    assert peer.result(second.cancel_goal_async()).goals_canceling
    assert outcome(peer, second)[0] == GoalStatus.STATUS_CANCELED
    assert_stays(peer, arm)


def test_an_arm_that_does_not_follow_breaks_a_path_tolerance(peer, arm):
    handle = set_going(peer, path_tolerance=[JointTolerance(name=JOINTS[0], position=0.02)])
    status, code, text = outcome(peer, handle, lambda: peer.measure(POSE))
    assert (status, code) == (GoalStatus.STATUS_ABORTED, Result.PATH_TOLERANCE_VIOLATED)
    assert "the position of 'panda_joint1'" in text
    assert peer.feedback[-1].actual.positions[0] == 0 < peer.feedback[-1].error.positions[0]
    assert_stays(peer, arm)


def test_a_frozen_node_stops_and_takes_no_goal_that_waited(peer, arm):
    handle = set_going(peer)
    arm.node.process.send_signal(signal.SIGSTOP)
    waiting = peer.send_goal(trajectory((1, GOAL)))
    arm.wait_for_rest()
    peer.spin(0.5)
    arm.node.process.send_signal(signal.SIGCONT)
    assert not peer.result(waiting).accepted
    assert "frozen" in outcome(peer, handle)[2]
    assert_stays(peer, arm)


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_the_arm_brakes_when_the_node_ends(peer, arm, ending):
    set_going(peer)
    assert arm.node.stop(ending) == (0 if ending == signal.SIGINT else -ending)
    arm.wait_for_rest()
    assert_stays(peer, arm)


def test_a_lost_daemon_aborts_the_goal(peer, arm):
    handle = set_going(peer)
    arm.finish(signal.SIGKILL)
    assert outcome(peer, handle)[::2] == (GoalStatus.STATUS_ABORTED, "the daemon was lost")
