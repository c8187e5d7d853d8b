"""Position targets that come in bursts, pause, or wrap."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from streams import one_joint, play, rest_at

import faocd
from harness import ROOT

LIMITS = [(2, 15, 5000), (1.4, 5, 500), (10, 100, 10000)]


def bursts(rate, size, spacing, seconds=2):
    """A speed of 1, whose targets are stamped when each burst arrives."""
    index = np.arange(rate * seconds)
    return index // size * size / rate + index % size * spacing, index / rate


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("form", [(30, 3, 1e-4), (30, 3, 2e-3), (30, 2, 1e-3), (100, 5, 1e-4)])
@pytest.mark.parametrize("speed", [0.05, 0.5])
def test_bursts_are_followed_steadily_and_never_backwards(limits, form, speed):
    times, positions = bursts(*form)
    motion = play(one_joint(*limits), times, speed * positions)
    assert abs(motion.velocity[700:1900] / speed - 1).max() < 0.2
    assert motion.velocity.min() > -1e-9
    assert motion.position[-1, 0] == speed * positions[-1]


def test_a_steady_stream_is_predicted_again_after_one_stall():
    times = np.arange(90) / 30
    late = times.copy()
    late[30:34] = times[33] + np.arange(4) * 1e-4
    steady, stalled = (play(one_joint(), each, times / 2).position for each in (times, late))
    assert abs(steady - stalled)[1900:2900].max() < 1e-4


def test_a_target_that_is_sent_again_is_no_burst():
    planner = one_joint()
    for now in np.arange(60) * 0.032:
        due = now // 0.08 * 0.08
        segment = planner.servo([due / 2], due - now)
    assert segment.velocity[-1, 0] > 0.3
    assert (now + 0.032) / 2 - segment.position[-1, 0] < 0.5 * 0.15


def test_without_prediction_a_pause_is_not_overshot():
    index = np.arange(48)
    times, passed = index / 30 + index // 16 * 0.15, []
    for no_predict in False, True:
        planner = one_joint()
        planner.configure_servo(no_predict=no_predict)
        position = play(planner, times, index / 60).position[:, 0]
        passed.append((np.maximum.accumulate(position) - position).max())
    assert passed[0] > 0.01
    assert passed[1] < 1e-12


@pytest.mark.parametrize("name", ["ace", "panda", "fr3", "ur5e"])
def test_without_prediction_no_joint_goes_beyond_the_targets_that_are_known(name):
    rng = np.random.default_rng(0)
    planner = faocd.Planner(ROOT / "config" / f"{name}.yaml")
    for _ in range(60):
        planner.reset()
        smoothing, lookahead = rng.choice([0, 0.02, 0.07, 0.3]), rng.choice([0, 0, 0.05, 0.1, 1])
        planner.configure_servo(no_predict=True, smoothing=smoothing, in_step=rng.random() < 0.3)
        gaps = rng.choice([0.004, 0.02, 0.066]) * rng.choice([1] * 9 + [0.01, 1.4, 6], 40)
        times = np.r_[0, gaps.cumsum()]
        speeds = rng.uniform(rng.choice([-1, 0, 0.9]), 1, (41, planner.joints))
        speeds *= planner.limits.max_velocity * rng.choice([-2, -0.3, 0.001, 0.1, 0.9])
        targets = planner.state[:, 0] + (speeds * np.r_[0, gaps][:, None]).cumsum(axis=0)
        given = speeds if rng.random() < 0.3 else None
        position = play(planner, times, targets, lookahead, given).position
        begun = np.arange(len(position)) // planner.segment_ticks * planner.segment_ticks
        known = np.searchsorted(times, begun / planner.rate + lookahead + 1e-9) - 1
        assert (position - np.maximum.accumulate(targets)[known]).max() < 1e-9
        assert (np.minimum.accumulate(targets)[known] - position).max() < 1e-9


def wrapped(angles):
    return np.angle(np.exp(1j * angles))


@pytest.mark.parametrize("lookahead", [0, 0.5])
@pytest.mark.parametrize(("start", "speed"), [(3, 0.3), (3 + 4 * np.pi, 1.2), (-40, -1)])
def test_angles_are_followed_as_if_they_did_not_wrap(start, speed, lookahead):
    times = np.arange(80) / 10
    motions = []
    for wrap, targets in (False, start + speed * times), (True, wrapped(start + speed * times)):
        planner = one_joint(reach=None)
        planner.configure_servo(wrap=wrap)
        rest_at(planner, [start])
        motions.append(play(planner, times, targets, lookahead).position[:7900])
    assert abs(motions[0] - motions[1]).max() < 1e-6


def test_wrap_leaves_a_joint_with_a_range_alone():
    planner = one_joint()
    planner.configure_servo(wrap=True)
    rest_at(planner, [2.9])
    assert play(planner, np.array([0, 0.1]), [2.9, -2.9]).position[-1, 0] == -2.9


def test_turning_wrap_off_moves_nothing_and_a_pickle_keeps_the_angles():
    planner = one_joint(reach=None)
    planner.configure_servo(wrap=True)
    rest_at(planner, [13])
    assert play(planner, np.zeros(1), [0]).position[-1, 0] == 4 * np.pi
    planner.configure_servo(wrap=False)
    assert not pickle.loads(pickle.dumps(planner)).servo().velocity.any()
    assert play(planner, np.zeros(1), [0]).position[-1, 0] == 0


def test_a_wrap_that_was_not_asked_for_is_warned_of_once():
    planner, times = one_joint(reach=None), np.arange(80) / 10
    with pytest.warns(RuntimeWarning, match=r"configure_servo\(wrap=True\)") as caught:
        play(planner, times, wrapped(2 * times))
    assert [warning.filename.endswith("streams.py") for warning in caught] == [True]


@pytest.mark.filterwarnings("error")
def test_a_far_goal_is_no_wrap():
    play(one_joint(reach=None), np.array([0, 3, 3.1]), [0, 5, 20])


def test_a_pickle_keeps_a_burst():
    planner = one_joint()
    for step in range(12):
        twin = pickle.loads(pickle.dumps(planner))
        chunk = ([[step / 60], [step / 59]], [-0.001, 0]) if step % 3 == 1 else ()
        chunk = chunk if step else ([0],)
        assert_array_equal(planner.servo(*chunk).position, twin.servo(*chunk).position)
