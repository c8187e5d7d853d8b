"""The ROS 2 node's conversions, on stand-ins for the messages. tests/ros2 has the real ones."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from faocd import ArgumentError
from faocd.ros2.joint_states import JointStates
from faocd.ros2.schedule import CHUNK_TARGETS, Schedule
from faocd.ros2.trajectory import Targets, read_trajectory

JOINTS = ("slide", "turn")


def ros_time(seconds):
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return SimpleNamespace(sec=sec, nanosec=nanosec)


def trajectory(*points, names=JOINTS, stamp=0):
    """Each point is a time, positions and perhaps velocities."""
    points = [
        SimpleNamespace(time_from_start=ros_time(time), positions=at, velocities=(*rest, ())[0])
        for time, at, *rest in points
    ]
    header = SimpleNamespace(stamp=ros_time(stamp))
    return SimpleNamespace(header=header, joint_names=list(names), points=points)


def goal(*points, path=(), end=(), settling=0, **fields):
    """Each tolerance is a name, a position and a velocity."""
    path, end = (
        [SimpleNamespace(name=name, position=at, velocity=speed) for name, at, speed in tolerances]
        for tolerances in (path, end)
    )
    return SimpleNamespace(
        trajectory=trajectory(*points, **fields),
        multi_dof_trajectory=trajectory(),
        path_tolerance=path,
        goal_tolerance=end,
        goal_time_tolerance=ros_time(settling),
    )


def joint_state(position, velocity=(), *, names=JOINTS, stamp=0):
    header = SimpleNamespace(stamp=ros_time(stamp))
    return SimpleNamespace(header=header, name=list(names), position=position, velocity=velocity)


def read(*points, partial=False, **fields):
    return read_trajectory(trajectory(*points, **fields), JOINTS, partial=partial)


def test_a_trajectory_is_matched_by_name():
    targets = read((0, [1, 2], [3, 4]), (1.5, [5, 6], [7, 8]), names=JOINTS[::-1])
    assert targets.times.tolist() == [0, 1.5]
    assert targets.positions.tolist() == [[2, 1], [6, 5]]
    assert targets.velocities.tolist() == [[4, 3], [8, 7]]


def test_velocities_count_only_if_every_point_has_them():
    assert not read((0, [1, 2], [3, 4]), (1, [5, 6])).has_velocities.any()


@pytest.mark.parametrize(("start", "held"), [(1, 0.24), (3, 0.75)])
def test_a_joint_that_may_be_left_out_stays_where_it_is_at_the_start(start, held):
    schedule = Schedule(2)
    schedule.splice(read((4, [1, 0])), 0, 0, np.zeros((2, 3)))
    only_turn = read((1, [0.7], [0.1]), names=["turn"], partial=True)
    schedule.splice(only_turn, start, 1, np.array([[0.24, 0.25, 0], [0, 0, 0]]))
    *_, last = schedule.chunks(1)
    assert last.positions[-1].tolist() == [held, 0.7]
    assert last.velocities[-1].tolist() == [0, 0.1]


@pytest.mark.parametrize(
    ("points", "names", "cause"),
    [
        ([(0, [])], [], "joint_names is empty"),
        ([(0, [0])], ["turn"], "leaves out 'slide'"),
        ([(0, [0] * 3)], [*JOINTS, "grip"], "no joint 'grip'; it has 'slide', 'turn'"),
        ([(0, [0] * 3)], [*JOINTS, "turn"], "names 'turn' more than once"),
        ([(0, [0, 0]), (1, [0])], JOINTS, "point 1 has 1 positions for 2 joints"),
        ([(0, [], [0, 0])], JOINTS, "point 0 has 0 positions"),
        ([(0, [0, 0], [0] * 3)], JOINTS, "point 0 has 3 velocities"),
        ([(0, [0, math.nan])], JOINTS[::-1], "point 0 has nan in its positions, for 'slide'"),
        ([(0, [0, 0]), (1, [0, 0], [0, math.inf])], JOINTS, "point 1 has inf in its velocities"),
        ([(-0.5, [0, 0])], JOINTS, "negative time_from_start, -0.5 s"),
        ([(0, [0, 0]), (0, [0, 0])], JOINTS, "from 0 s to 0 s at point 1"),
        ([(1, [0, 0]), (3, [0, 0]), (2, [0, 0])], JOINTS, "from 3 s to 2 s at point 2"),
    ],
)
def test_a_bad_trajectory_is_refused_by_cause(points, names, cause):
    with pytest.raises(ArgumentError, match=cause):
        read(*points, names=names)


def test_the_path_between_velocities_is_the_cubic():
    cubic = np.polynomial.Polynomial([0.3, -1, 2, 0.7])
    times = np.array([1.0, 3.5])
    targets = Targets(times, cubic(times)[:, None], cubic.deriv()(times)[:, None])
    assert np.ravel(targets.at(1.9)) == pytest.approx([cubic(1.9), cubic.deriv()(1.9)])
    targets.velocities[0] = np.nan
    slope = np.diff(cubic(times))[0] / 2.5
    assert np.ravel(targets.at(2)) == pytest.approx([cubic(1) + slope, slope])


def test_a_stream_reaches_the_servo_as_it_is():
    schedule, sent = Schedule(2), []
    for now in np.arange(5) * 0.02:
        schedule.splice(read((0.1, [now, 0])), now, now, np.zeros((2, 3)))
        sent += [chunk.times.tolist() for chunk in schedule.chunks(now)]
    assert sent == [[0, 0.1], *([pytest.approx(time)] for time in (0.12, 0.14, 0.16, 0.18))]


def test_a_long_trajectory_is_handed_out_whole_and_within_the_daemons_room():
    times = np.arange(9000) / 1000
    rows = np.stack([times, times], axis=1)
    schedule, sent = Schedule(2), np.empty(0)
    schedule.splice(Targets(times, rows, rows), 0, 0, np.zeros((2, 3)))
    for now in np.arange(0, 9, 0.5):
        assert not schedule.underran(now)
        sent = np.concatenate([sent, *(chunk.times for chunk in schedule.chunks(now))])
        assert (sent >= now).sum() <= 2 * CHUNK_TARGETS
    assert np.array_equal(sent, times)


@pytest.fixture
def add():
    """add(now, ...) gives a joint state to one JointStates."""
    states = JointStates(JOINTS, max_age=0.25)
    return lambda now, *values, **fields: states.add(joint_state(*values, **fields), int(now * 1e9))


def test_a_joint_state_is_matched_by_name_and_other_joints_are_ignored(add):
    got = add(5, [1, math.nan, 2], [3, math.inf, 4], names=["turn", "grip", "slide"], stamp=4.875)
    assert (got.position.tolist(), got.velocity.tolist()) == ([2, 1], [4, 3])
    assert got.stamp == 4_875_000_000
    assert add(5, [], names=["grip"], stamp=1) is None


def test_joint_states_are_gathered_while_they_are_fresh(add):
    assert add(5, [1], [0], names=["slide"]) is None
    assert add(6, [2], [0], names=["turn"]) is None
    got = add(6.125, [3], [0], names=["slide"])
    assert (got.position.tolist(), got.stamp) == ([3, 2], 6 * 10**9)
    assert add(6.2, [4], [0], names=["slide"]) is None


def test_a_joint_state_that_was_overtaken_is_ignored(add):
    assert add(5, [1, 1], [0, 0], stamp=5)
    assert add(5, [0, 0], [0, 0], stamp=4.9) is None
    assert add(1, [2, 2], [0, 0], stamp=1), "a simulation may start again"


@pytest.mark.parametrize("none", [(), [math.nan] * 2])
def test_missing_velocities_are_differenced_and_never_taken_for_rest(add, none):
    assert add(5, [1, 1], none) is None
    assert add(5.001, [1, 1], none) is None
    assert add(5.125, [1.25, 1], none).velocity.tolist() == [2, 0]


@pytest.mark.parametrize(
    ("values", "fields", "cause"),
    [
        ([[0]], {}, "1 positions for 2 names"),
        ([[0, 0], [0]], {}, "1 velocities for 2 names"),
        ([[0, math.nan]], {}, "'turn' has position nan"),
        ([[0, 0], [math.inf, 0]], {}, "'slide' has position 0 and velocity inf"),
        ([[0, 0]], {"names": ["turn"] * 2}, "'turn' more than once"),
        ([[0, 0]], {"stamp": 4}, "1.000 s old"),
        ([[0, 0]], {"stamp": 7}, "2.000 s ahead"),
    ],
)
def test_a_bad_joint_state_is_refused_by_cause(add, values, fields, cause):
    with pytest.raises(ArgumentError, match=cause):
        add(5, *values, **fields)
