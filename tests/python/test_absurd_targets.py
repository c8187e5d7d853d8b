"""daemon.targets, and the warnings that come without it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import faocd
from tests.python.ideal_arm import robot, running

LIMITS = {"max_outside_range": 0.1, "max_distance": 0.3, "max_age": 0.5}
JAW = 0.06


@pytest.fixture
def arm():
    with running(robot(targets=LIMITS)) as arm:
        yield arm


def send(arm, elbow, times, **options):
    arm.client.servo([[angle, JAW] for angle in elbow], times, wait=False, **options)


@pytest.mark.parametrize(
    ("elbow", "times", "phrase"),
    [
        ([28.6], [0], "joint elbow: the target 28.6 is outside the range.*max_outside_range"),
        ([0.5, -2.11], [0, 5], "max_outside_range"),
        ([0.81], [0], "joint elbow: the target 0.81 is too far from the setpoint 0.5"),
        ([0.81], [5], "max_distance"),
        ([0.81], [-0.1], "max_distance"),
        ([0.5, 1.2], [0, 0.1], "max_distance"),
        ([0.5] * 2000 + [1.5], np.linspace(0, 0.2, 2001), "max_distance"),
        ([0.5, 0.6], [-0.51, 1], "0.510 s in the past.*max_age"),
    ],
)
def test_an_absurd_chunk_is_refused_and_moves_nothing(arm, elbow, times, phrase):
    with pytest.raises(faocd.RefusedError, match=phrase):
        send(arm, elbow, times)
    assert set(arm.run(100)[:, 0]) == {0.5}
    assert_allclose(arm.servo([0.6, JAW], 500)[-1], [0.6, JAW])


def test_a_long_chunk_a_late_one_and_a_jaw_sent_beyond_its_end_are_not(arm):
    send(arm, np.linspace(0.5, 2.09, 2000), np.linspace(0, 1, 2000))
    assert_allclose(arm.run(1400)[-1], [2, JAW], atol=1e-3)
    send(arm, [1, 1.9, 1.8], [-0.4, 0, 0.1])
    arm.run(10)
    assert_allclose(arm.servo([1.8, -1], 700)[-1], [1.8, 0], atol=1e-4)


def test_a_refusal_leaves_the_motion_as_it_was(arm):
    send(arm, [0.5, 1.5], [0, 1])
    tick = arm.tick
    arm.run(600)
    with pytest.raises(faocd.RefusedError, match="max_age"):
        send(arm, [0.5, 0.4], [0, 1], tick=tick)
    assert_allclose(arm.run(900)[-1], [1.5, JAW])


def test_without_the_settings_each_is_logged_once_in_five_seconds():
    with running(robot()) as arm:
        send(arm, [2.1], [-0.9])
        for _ in range(6):
            send(arm, [28.6], [-10])
            arm.run(900)
        send(arm, [28.6], [-10])
    assert arm.daemon.log.count("joint elbow: the target 28.6 is far outside the range") == 2
    assert arm.daemon.log.count("a chunk begins 10.000 s in the past") == 2
    assert "2.1 " not in arm.daemon.log
