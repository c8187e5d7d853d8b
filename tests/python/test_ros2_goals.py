"""The ROS 2 node's action without ROS, on a daemon whose clock the node advances."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import faocd
from faocd.ros2.goal import CANCELED, REPLACED, SUCCEEDED, Code
from tests.python.test_ros2_bridge import Rig, dense, near, rig, start, start_panda
from tests.python.test_ros2_messages import goal, joint_state

__all__ = ["rig", "start", "start_panda"]

# A quarter circle in a tenth of a second, which is eight times too fast.
ANGLES = np.linspace(0, math.pi / 2, 40)
ARC = np.column_stack([np.sin(ANGLES), 1 - np.cos(ANGLES)]) * 0.9
FAST_ARC = list(zip(np.linspace(0, 0.1, 40), ARC, strict=True))
LINE = (4, [1, 0.5])


def send(rig, *points, **fields):
    return rig.bridge.take_goal(goal(*points, **fields))


def finish(rig, execution, meanwhile=lambda: None):
    """Gives the outcome, and checks that the robot rests by then and stays so."""
    for _ in range(200):
        if execution.outcome:
            break
        meanwhile()
        rig.run(0.1, period=0.02)
    rested = rig.run(0.004, period=0.004)
    assert rig.published[-1][1].at_rest
    assert rig.run(2, period=0.5) == rested
    return execution.outcome


def off_the_arc(rig):
    return np.abs(np.linalg.norm(rig.played - [0, 0.9], axis=1) - 0.9).max()


def test_a_goal_is_played_on_time_and_the_next_after_it(rig):
    first = send(rig, (2, [1, -0.5], [0.5, 0]), stamp=rig.now + 1)
    assert rig.run(1) == [0, 0]
    assert rig.run(1) == pytest.approx([0.375, -0.25], abs=0.02)
    assert first.time == pytest.approx(1, abs=0.03)
    assert rig.report("follow_joint_trajectory").message == "following"
    while not first.outcome:
        rig.run(0.02, period=0.02)
    assert first.outcome is SUCCEEDED
    rig.published.clear()
    assert finish(rig, send(rig, (0, [1, -0.5], [0, 0]), (1, [1, 0.5], [0, 0]))) is SUCCEEDED
    assert rig.played[:, 0] == pytest.approx(1, abs=1e-9)
    rig.send((1, [0, 0]))
    assert rig.run(1.5) == [0, 0]


def test_a_goal_that_is_too_fast_keeps_its_path_and_its_tolerances(rig):
    execution = send(rig, *FAST_ARC, path=[("turn", 0.002, 0)], settling=0.01)
    assert finish(rig, execution) is SUCCEEDED
    assert rig.played[-1] == pytest.approx(ARC[-1], abs=1e-9)
    assert off_the_arc(rig) < 0.0012  # The chords are 0.2 mrad inside the circle.


@pytest.mark.parametrize("points", [dense(5), [(0, [0.5, 0])], [(0, [0.001, 0]), (1, [0.5, 0])]])
def test_many_points_one_point_and_a_start_that_is_a_little_off(rig, points):
    assert finish(rig, send(rig, *points)) is SUCCEEDED
    assert rig.played[-1] == pytest.approx([0.5, 0], abs=1e-9)
    assert np.diff(rig.played[:, 0]).min() > -1e-9


def test_a_goal_that_has_given_up_time_is_not_taken_for_stale(start, runtime_dir):
    start(targets={"max_age": 0.1, "max_distance": 1})
    rig = Rig(runtime_dir)
    rig.seat()
    corners = [(0.05 * count, [0.1 * (count % 2), 0]) for count in range(45)]
    assert finish(rig, send(rig, *corners)) is SUCCEEDED


def test_a_goal_to_stay_succeeds(rig):
    assert finish(rig, send(rig, (0, [0, 0]))) is SUCCEEDED


@pytest.mark.parametrize("by_topic", [False, True])
def test_a_goal_that_is_ended_stops_on_its_path(rig, by_topic):
    execution = send(rig, *FAST_ARC)
    rig.run(0.3)
    rig.send(names=[]) if by_topic else rig.bridge.cancel(execution)
    assert not execution.outcome
    assert finish(rig, execution).state == ("aborted" if by_topic else "canceled")
    assert 0.4 < rig.played[-1, 0] < 0.8
    assert off_the_arc(rig) < 0.0012
    assert finish(rig, send(rig, (1, [0, 0]))) is SUCCEEDED


def test_a_goal_that_is_canceled_before_its_start_never_moves(rig):
    execution = send(rig, LINE, stamp=rig.now + 1)
    rig.bridge.cancel(execution)
    assert finish(rig, execution) is CANCELED
    assert not rig.played.any()


def test_only_a_valid_goal_replaces_a_goal(rig):
    first = send(rig, LINE)
    rig.run(1, period=0.02)
    assert not send(rig, (1, [9, 0]))
    rig.send((0, [0, -1]))
    assert "a goal of ~/follow_joint_trajectory is under way" in rig.log[-1]
    assert rig.run(1) == pytest.approx([0.5, 0.25], abs=0.02)
    second, third = send(rig, (1, [0, -1])), send(rig, (1, [0, 0.9]))
    assert finish(rig, third) is SUCCEEDED
    assert first.outcome is second.outcome is REPLACED
    assert rig.played[-1] == pytest.approx([0, 0.9], abs=1e-9)
    assert rig.played[:, 1].min() == 0


def test_a_goal_replaces_a_trajectory_from_the_topic(rig):
    rig.send((1, [1, 0]))
    rig.run(0.3)
    assert finish(rig, send(rig, (1, [0.5]), names=["turn"])) is SUCCEEDED
    assert rig.played[-1] == pytest.approx([rig.played[:, 0].max(), 0.5], abs=1e-9)
    assert rig.played[-1, 0] < 0.4


@pytest.mark.parametrize(("continues", "slide"), [(False, 0.26), (True, 1)])
def test_the_joints_that_a_goal_leaves_out_may_go_on(start, runtime_dir, continues, slide):
    start()
    rig = Rig(runtime_dir, continue_omitted_joints=continues)
    rig.seat()
    send(rig, LINE)
    rig.run(1, period=0.02)
    assert finish(rig, send(rig, (1, [-0.5], [0]), names=["turn"])) is SUCCEEDED
    assert rig.played[-1] == pytest.approx([slide, -0.5], abs=0.01)


@pytest.mark.parametrize(
    ("points", "fields", "cause"),
    [
        ([], {}, "no points"),
        ([(1, [0, 0]), (2, [0, 1.1])], {}, "point 1 has 'turn' at 1.1, outside its range"),
        ([(1, [0, math.nan])], {}, "nan in its positions"),
        ([LINE], {"stamp": 1}, "it ended"),
        ([LINE], {"path": [("grip", 1, 0)]}, "path_tolerance names 'grip'"),
        ([LINE], {"end": [("turn", 0, -2)]}, "goal_tolerance has a velocity of -2"),
        ([LINE], {"end": [("turn", math.nan, 0)]}, "a position of nan"),
        ([LINE], {"settling": -1}, "goal_time_tolerance is negative"),
    ],
)
def test_a_bad_goal_is_refused_by_cause(rig, points, fields, cause):
    assert not send(rig, *points, **fields)
    assert cause in rig.log[-1]
    assert rig.run(0.5) == [0, 0]


def test_a_goal_leaves_another_commander_alone(rig, runtime_dir):
    finish(rig, send(rig, (0, [0, 0])))
    rig.daemon.faoc("stop", "--no-wait")
    with faocd.Client(runtime_dir) as other:
        other.servo([0.5, 0], wait=False)
        assert not send(rig, LINE)
        assert rig.run(1) == [0.5, 0]


def measure(rig, offset=0, ticks_old=0):
    stamp, setpoint = rig.published[-1 - ticks_old]
    position = setpoint.position + np.array([0, offset])
    rig.bridge.take_joint_state(joint_state(position, setpoint.velocity, stamp=stamp / 1e9))


def test_a_late_measurement_is_no_error(rig):
    rig.run(0.2)
    execution = send(rig, LINE, path=[("slide", 0.001, 0.001)], end=[("slide", 0.001, -1)])
    assert finish(rig, execution, lambda: measure(rig, ticks_old=25)) is SUCCEEDED


def test_a_path_tolerance_aborts(rig):
    execution = send(rig, LINE, path=[("turn", 0.003, 0)])
    outcome = finish(rig, execution, lambda: measure(rig, 0.005 * (execution.time > 1)))
    assert outcome.code == Code.PATH_TOLERANCE_VIOLATED
    assert "the position of 'turn' is off by 0.005, and its tolerance is 0.003" in outcome.text
    assert (execution.sample.actual - execution.sample.desired)[:, 0] == near(0, 0.005)
    assert rig.played[-1, 0] < 0.32


@pytest.mark.parametrize(
    ("settling", "code"), [(0.3, Code.GOAL_TOLERANCE_VIOLATED), (2, 0), (0, 0)]
)
def test_a_goal_tolerance_has_its_time(rig, settling, code):
    execution, settled = send(rig, LINE, end=[("turn", 0.003, 0)], settling=settling), rig.now + 5
    assert finish(rig, execution, lambda: measure(rig, 0.005 * (rig.now < settled))).code == code
    assert code or rig.now > settled + 2


def test_tolerances_need_the_joint_states_to_go_on(rig):
    measure(rig)
    assert "joint states have ceased" in finish(rig, send(rig, LINE, end=[("turn", 1, 0)])).text


@pytest.mark.parametrize("cause", ["tracking fault", "~/stop", "another client"])
def test_a_fault_or_a_stop_aborts_and_nothing_moves_on_resuming(rig, cause):
    execution = send(rig, LINE)
    rig.run(1)
    if cause == "tracking fault":
        measure(rig, 0.1)
    else:
        rig.bridge.stop() if cause == "~/stop" else rig.daemon.faoc("stop", "--no-wait")
    rested = rig.run(0.5)
    assert execution.outcome.state == "aborted"
    assert cause in execution.outcome.text
    assert not send(rig, LINE)
    rig.seat(rested)
    rig.bridge.clear()
    rig.bridge.resume()
    assert rig.run(2) == rested
    assert finish(rig, send(rig, LINE)) is SUCCEEDED


def test_a_dead_node_leaves_the_robot_at_rest(rig, runtime_dir):
    send(rig, LINE)
    rig.run(1)
    rig.bridge.close()
    with faocd.Client(runtime_dir, command=False) as observer:
        observer.advance(1000)
        assert observer.status().mode == "holding"
        assert observer.status().setpoint[0, 0] < 0.27


def test_a_frozen_nodes_goal_runs_out_soon_and_does_not_go_on(rig):
    execution = send(rig, (40, [1, 0]))
    rig.run(1)
    rig.pass_unpolled(5)
    assert "ran out of targets" in finish(rig, execution).text
    assert rig.played[-1, 0] < 2.25 / 40


def test_what_waited_for_a_frozen_node_moves_nothing(rig, monkeypatch):
    wall = SimpleNamespace(monotonic=lambda: rig.now, thread_time=lambda: 0)
    monkeypatch.setattr("faocd.ros2.bridge.time", wall)
    monkeypatch.setattr("faocd.ros2.bridge.FROZEN_SECONDS", 1)
    waiting = send(rig, LINE, stamp=rig.now + 1)
    rig.pass_unpolled(2)
    assert not send(rig, LINE)
    rig.send(LINE)
    assert "waited while this node was frozen" in rig.log[-1]
    assert "frozen for 2.0 s" in finish(rig, waiting).text
    assert not rig.played.any()
    rig.pass_unpolled(2)
    wall.thread_time = lambda: 2  # It was busy with the message.
    assert finish(rig, send(rig, LINE)) is SUCCEEDED


def test_a_goal_that_the_shield_blocks_is_aborted_on_its_path(start_panda):
    rig = start_panda()
    under_the_table = np.add(rig.pose, [0.5, 2, 0, 0, 0, 0, 0])
    execution = send(rig, (2, under_the_table), names=rig.bridge.joint_names)
    assert "the shield blocks the path" in finish(rig, execution).text
    moved = rig.played - rig.pose
    assert 0.5 < moved[-1, 1] < 1.9
    assert np.abs(moved[:, 0] - moved[:, 1] / 4).max() < 0.001
    assert rig.bridge._link.client.path_progress is None
    assert finish(rig, send(rig, (1, rig.pose), names=rig.bridge.joint_names)) is SUCCEEDED
