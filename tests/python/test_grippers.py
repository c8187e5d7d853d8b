"""Joints with `gripper: true`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import faocd
from tests.python.ideal_arm import OPEN, robot, running
from tests.python.udp_reader import UdpReader

PART = 0.03


@pytest.fixture
def arm():
    with running(robot()) as arm:
        yield arm


def grasp(arm):
    """Returns the jaw's commanded position."""
    arm.floor[1] = PART
    closed = arm.servo([0.5, 0])[-1, 1]
    assert (arm.status.fault, arm.position[1]) == (None, PART)
    assert closed < 1e-4
    return closed


def test_the_key_is_not_in_the_fingerprint_and_needs_a_range():
    assert faocd.Planner(robot()).fingerprint == faocd.Planner(robot(gripper=False)).fingerprint
    config = robot()
    jaw = config["joint_limits"]["jaw"]
    del jaw["min_position"], jaw["max_position"]
    jaw["has_position_limits"] = False
    with pytest.raises(faocd.ConfigError, match="joint jaw: a gripper needs a range"):
        faocd.Planner(config)


def test_without_the_key_a_grasp_is_a_fault():
    with running(robot(gripper=False)) as arm:
        arm.floor[1] = PART
        arm.servo([0.5, 0])
        assert arm.status.fault in ("tracking", "measurement")


def test_a_grip_is_kept_through_a_fault_and_a_sync(arm):
    closed = grasp(arm)
    arm.floor[0] = 0.4
    sent = [arm.servo([0, 0])]
    assert arm.status.fault == "tracking"
    for pose in None, arm.position:
        arm.client.sync(pose, wait=False)
        sent.append(arm.run(1000))
    arm.client.clear()
    assert_allclose(sent[-1][-1, 0], 0.4)
    assert_array_equal(np.concatenate(sent)[:, 1], closed)


@pytest.mark.parametrize("restarts", [False, True])
def test_and_through_the_drives_going_off(arm, restarts):
    closed = grasp(arm)
    arm.run(5, on=False)
    if restarts:
        arm.reopen()
    arm.position += 0.1, 0.002  # The arm sags, and the part springs back.
    arm.run(150, on=False)
    sent = arm.run(50)
    assert_array_equal(sent, [[arm.position[0], closed]] * 50)
    arm.client.clear()
    assert_allclose(arm.servo([0.6, 0.05])[-1], [0.6, 0.05])


@pytest.mark.parametrize("end", [0.06, 0.01, PART])
def test_a_jaw_that_was_moved_by_hand_starts_where_it_is(arm, end):
    grasp(arm)
    arm.floor[1] = 0
    for position in PART, 0.06, end:
        arm.position[1] = position
        arm.run(1, on=False)
    assert set(arm.run(150)[:, 1]) == {end}


def test_so_does_one_that_was_stopped_on_its_way(arm):
    stopped = arm.servo([0.5, 0], 150)[-1, 1]
    arm.run(1, on=False)
    assert set(arm.run(300)[:, 1]) == {stopped}


def test_and_one_on_its_first_start(arm):
    assert {setpoint.position[1] for setpoint in arm.sent if setpoint} == {0.06}


def test_a_binary_channel_reaches_both_ends_and_is_not_counted(arm):
    for end in 0, OPEN, 0:
        for _ in range(22):
            sent = arm.servo(np.float32([0.5, end]), 33)
        assert_allclose(sent[:, 1], end, atol=1e-4)
    assert arm.status.counters["clamped_targets"] == 0
    for pose in [2, 0], [0.5, 0.1]:
        arm.servo(pose, 1)
    assert arm.status.counters["clamped_targets"] == 2


def test_a_jaw_does_not_hold_up_joints_in_step():
    def elbow_path(jaw_goal, gripper=True):
        with running(robot(gripper)) as arm:
            arm.client.configure_servo(in_step=True)
            sent = arm.servo([0.6, jaw_goal], 900)
            assert_allclose(sent[-1], [0.6, jaw_goal])
            return sent[:, 0]

    assert_array_equal(elbow_path(0.001), elbow_path(0.06))
    assert elbow_path(0.001, gripper=False)[200] < elbow_path(0.001)[200] - 0.01


def test_only_hardware_can_be_released():
    with pytest.raises(faocd.ConfigError, match=r"set daemon\.hardware"):
        faocd.Planner(robot(hardware=False, tracking={"on_fault": "release"}))


def releasing_arm(udp):
    tracking = {"on_fault": "release"}
    if not udp:
        return running(robot(tracking=tracking))
    reader = UdpReader()
    return running(robot(tracking=tracking, udp=reader.settings), reader.open)


@pytest.mark.parametrize("udp", [False, True])
def test_a_release_keeps_the_grip_and_gives_no_setpoint_until_the_arm_has_settled(udp):
    with releasing_arm(udp) as arm:
        closed = grasp(arm)
        arm.floor[0] = 0.4
        arm.client.servo([0, 0], wait=False)
        while not arm.status.fault:
            arm.run(1)
        arm.run(2)  # For the news to arrive.
        assert arm.run(240).size == 0
        assert arm.ring.fault
        assert_array_equal(arm.run(400)[-100:], [[0.4, closed]] * 100)
        arm.run(20, on=False)
        assert_array_equal(arm.run(50)[-40:], [[0.4, closed]] * 40)
        arm.client.clear()
