"""The ROS 2 node's tool targets without ROS."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from tests.python.panda_kinematics import tool_frame
from tests.python.test_ros2_bridge import rig, start, start_panda
from tests.python.test_ros2_messages import goal, ros_time

__all__ = ["rig", "start", "start_panda"]

# A quarter turn about z after a half turn about x, as x, y, z and w.
DOWN = [math.sqrt(0.5), math.sqrt(0.5), 0, 0]
PLACE = [0.4, 0.1, 0.3]


def message(frame="", stamp=0, **vectors):
    fields = SimpleNamespace(
        **{
            name: SimpleNamespace(**dict(zip("xyzw", values, strict=False)))
            for name, values in vectors.items()
        }
    )
    header = SimpleNamespace(frame_id=frame, stamp=ros_time(stamp))
    return SimpleNamespace(header=header, pose=fields, twist=fields)


def pose(position=PLACE, orientation=DOWN, **header):
    return message(position=position, orientation=orientation, **header)


@pytest.fixture
def panda(start_panda):
    return start_panda(base_frame="base", tool_frame="hand")


def test_a_pose_is_reached_and_a_trajectory_takes_over(panda):
    panda.bridge.take_pose(pose(frame="base", stamp=panda.now))
    assert panda.report("tool").message == "following"
    reached = tool_frame(panda.run(3))
    assert reached[:3, 3] == pytest.approx(PLACE, abs=0.001)
    assert reached[:3, :3] == pytest.approx(np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]), abs=0.005)
    panda.bridge.take_pose(pose([0.4, 0.1, -0.1]))
    panda.run(2)
    assert 0.1 < panda.report("tool").values["distance"] < 0.15
    panda.send((1, panda.pose), names=panda.bridge.joint_names)
    assert panda.run(2) == panda.pose


@pytest.mark.parametrize("frame", ["base", "hand"])
def test_a_twist_is_in_its_frame_and_lapses(panda, frame):
    before = tool_frame(panda.pose)
    for _ in range(20):
        panda.bridge.take_twist(message(frame, linear=[0, 0, 0.1], angular=[0, 0, 0]))
        panda.run(0.05, period=0.05)
    rested = panda.run(0.7)
    assert panda.run(0.5) == rested
    direction = before[:3, 2] if frame == "hand" else np.array([0, 0, 1])
    assert tool_frame(rested)[:3, 3] - before[:3, 3] == pytest.approx(0.1 * direction, abs=0.01)


def test_bad_targets_are_refused_by_cause_and_the_motion_goes_on(panda):
    panda.send((1, [0.5]), names=["panda_joint1"])
    for cause, bad in {
        "frame 'camera' is not base_frame, 'base'": pose(frame="camera"),
        "frame 'hand'": pose(frame="hand"),
        "1.000 s old": pose(stamp=panda.now - 1),
        "quaternion": pose(orientation=[0, 0, 0, 0]),
        "is nan": pose([math.nan, 0, 0]),
    }.items():
        panda.bridge.take_pose(bad)
        assert cause in panda.log[-1]
    assert panda.run(1.5) == [0.5, *panda.pose[1:]]


@pytest.mark.parametrize("ending", ["empty", "stop", "goal"])
def test_a_pose_is_given_up(panda, ending):
    panda.bridge.take_pose(pose([0.1, 0.5, 0.3]))
    panda.run(0.1)
    if ending == "empty":
        panda.send(names=[])
    else:
        if ending == "stop":
            panda.daemon.faoc("stop", "--no-wait")
        else:
            panda.bridge.take_goal(goal((3, [0]), names=["panda_joint1"]))
        panda.bridge.take_pose(pose([0.1, 0.5, 0.3]))
        assert panda.report("tool").values["refused"] == 1
    assert tool_frame(panda.run(2))[1, 3] < 0.3


def test_a_robot_without_a_model_refuses_a_pose_and_still_takes_trajectories(rig):
    rig.bridge.take_pose(pose())
    assert "model" in rig.log[-1]
    rig.send((0, [0.1, 0]))
    assert rig.run(1) == [0.1, 0]
