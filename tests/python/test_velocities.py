"""Joint velocities as targets."""

import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from streams import one_joint, play, rest_at

import faocd
from harness import ACE, ROOT, faoc
from setpoints import assert_within_limits

VELOCITIES = {"kind": "velocities"}
ROBOTS = ["ace", "panda", "fr3", "ur5e"]


def shipped(name):
    planner = faocd.Planner(ROOT / "config" / f"{name}.yaml")
    planner.reset()
    return planner


@pytest.mark.parametrize("smoothing", [0, 0.07, 0.2])
@pytest.mark.parametrize("rate", [10, 15, 250])
def test_a_steady_velocity_is_reached_and_left_without_overshoot(rate, smoothing):
    planner = one_joint()
    planner.configure_servo(smoothing=smoothing)
    times = np.arange(2 * rate + 1) / rate
    motion = play(planner, times, 0.5 * (times < 2), **VELOCITIES)
    assert_allclose(motion.velocity[500:2000], 0.5, atol=1e-12)
    assert -1e-12 <= motion.velocity.min() <= motion.velocity.max() <= 0.5 + 1e-12
    assert motion.position[-1, 0] == pytest.approx(1, abs=0.5 * 0.032)


@pytest.mark.parametrize("name", ROBOTS)
def test_changing_speeds_are_never_exceeded_or_reversed(name):
    rng = np.random.default_rng(0)
    for _ in range(25):
        planner = shipped(name)
        planner.configure_servo(smoothing=rng.choice([0, 0.02, 0.07, 0.3]))
        times = np.r_[0, rng.uniform(0.002, rng.uniform(0.01, 0.35), 40).cumsum()]
        signs = rng.choice([-1, 1], planner.joints)
        shares = rng.uniform(-0.3, 1, (41, planner.joints)).clip(0) * rng.choice([1e-6, 0.1, 1])
        speeds = shares * planner.limits.max_velocity
        motion = play(planner, times, signs * speeds, rng.choice([0, 0.5]), **VELOCITIES)
        assert (signs * motion.velocity).min() > -1e-6
        assert (signs * motion.velocity <= speeds.max(axis=0) + 1e-9).all()


@pytest.mark.parametrize("name", ["ace", "panda", "fr3"])
def test_it_brakes_for_the_end_of_the_range_and_leaves_it_again(name):
    planner = shipped(name)
    limits, times = planner.limits, np.arange(150) / 10
    for sign, end in (1, limits.max_position), (-1, limits.min_position):
        fast = np.tile(2 * sign * limits.max_velocity, (150, 1))
        motion = play(planner, times, fast, **VELOCITIES)
        assert (sign * motion.velocity).min() > -1e-6
        assert (sign * (end - motion.position) >= 0).all()
        assert_allclose(motion.position[-1], end, atol=0.02)
    assert planner.clamped_targets == 2 * fast.size


@pytest.mark.parametrize(("rate", "life"), [(100, 0.1), (5, 0.32)])
def test_a_velocity_lapses_and_does_not_come_back(rate, life):
    planner = one_joint()
    times = np.arange(rate + 1) / rate
    speed = play(planner, times, np.full(rate + 1, 0.5), **VELOCITIES).velocity[:, 0]
    assert life <= np.flatnonzero(speed > 0.5 - 1e-9)[-1] / 1000 - 1 + 0.002 <= life + 0.066
    later = [planner.servo([0.5], 0.096, **VELOCITIES), planner.servo(), planner.servo()]
    assert not faocd.Segment.join(later).velocity.any()
    assert planner.servo().velocity[-1, 0] > 0


def test_a_velocity_that_is_known_ahead_lapses_in_a_gap_too():
    speed = play(one_joint(), np.array([0, 2.0]), [0.5, 0], 5, **VELOCITIES).velocity
    assert speed[:200].any()
    assert not speed[300:].any()


def test_one_kind_replaces_the_other_unless_it_is_refused():
    planner = one_joint()
    planner.servo([[1], [2]], [0, 5])
    twin = copy.copy(planner)
    with pytest.raises(faocd.ArgumentError, match="joint a: the velocity is NaN"):
        planner.servo([np.nan], **VELOCITIES)
    with pytest.raises(faocd.ArgumentError, match="only targets that are positions"):
        planner.servo([1], velocities=[1], **VELOCITIES)
    with pytest.raises(faocd.ArgumentError, match="kind must be one of positions, velocities"):
        planner.servo([1], kind="torques")
    assert_array_equal(planner.servo().position, twin.servo().position)
    assert play(planner, np.zeros(1), [0], **VELOCITIES).position.max() < 0.2
    assert play(planner, np.zeros(1), [-1]).position[-1, 0] == -1


def test_a_batch_and_a_pickle_plan_the_same_bits():
    batch, planners = faocd.BatchPlanner(ACE, 2), [faocd.Planner(ACE), faocd.Planner(ACE)]
    for step, chunk in enumerate(np.random.default_rng(0).normal(0, 0.5, (40, 2, 8))):
        given = [(chunk,), (chunk[0],), (chunk[1],)] if step % 8 < 2 else [()] * 3
        kind = VELOCITIES if step // 8 != 2 else {}
        together = batch.servo(*given[0], **kind).position
        for robot, planner in enumerate(planners):
            assert_array_equal(planner.servo(*given[1 + robot], **kind).position, together[robot])
        planners[0], batch = pickle.loads(pickle.dumps((planners[0], batch)))


def test_a_daemon_plans_what_the_library_plans_and_replays(stepped_daemon, tmp_path):
    planner = faocd.Planner(ACE)
    rest_at(planner, np.zeros(8))
    with faocd.Client(stepped_daemon.directory) as client:
        client.sync(np.zeros(8), wait=False)
        client.advance(8)
        for step, target in enumerate(np.random.default_rng(0).normal(0.1, 0.1, (40, 8))):
            kind = VELOCITIES if step // 10 != 2 else {}
            for each in client, planner:
                each.configure_servo(no_predict=step > 22, wrap=step > 26)
            motion = client.servo(target, wait=False, **kind)
            assert_allclose(motion.end, planner.servo(target, **kind).end, atol=1e-7)
            client.advance(32)
        client.advance(600)
        assert client.status().mode == "holding"
    assert stepped_daemon.stop() == 0
    replayed = faoc("replay", tmp_path / "run.rec")
    assert "agree bit for bit\n" in replayed.stderr
    assert_within_limits(replayed.stdout)
