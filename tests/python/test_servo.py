import copy
import pickle
import re

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import SyncVectorEnv
from numpy.testing import assert_array_equal
from test_gym import Arm, own_pose

import faocd
from faocd.gym import FaocVectorWrapper, FaocWrapper, Substeps
from harness import ACE


def chunks(steps, *leading, count=5, seed=0):
    return np.random.default_rng(seed).normal(0, 0.02, (steps, *leading, count, 8)).cumsum(axis=0)


TIMES = np.arange(5) / 15 - 0.05


def test_it_carries_on_through_a_chunk_and_rests_on_the_last_target(planner):
    times = np.linspace(0, 2, 1500)
    targets = np.outer(0.2 * (1 - np.cos(np.pi * times / 2)), np.ones(8))
    segments = [planner.servo(targets, times)]
    while not planner.servo_finished:
        segments.append(planner.servo())
    motion = faocd.Segment.join(segments)
    expected = np.interp(np.arange(1, 2001) / 1000, times, targets[:, 0])
    assert np.abs(motion.position[:2000, 0] - expected).max() < 5e-4
    assert_array_equal(motion.end, np.column_stack([targets[-1], np.zeros((8, 2))]))


def test_given_velocities_bend_the_path_between_targets(planner):
    def height_halfway(velocities):
        planner.reset()
        first = planner.servo(np.zeros((2, 8)), [0, 2.048], velocities)
        return faocd.Segment.join([first, *(planner.servo() for _ in range(31))]).end[:, 0]

    assert_array_equal(height_halfway(None), 0)
    assert height_halfway([[0.2] * 8, [-0.2] * 8]) == pytest.approx(0.2 * 2.048 / 4, abs=5e-4)


def play(planner, segments, chunks):
    """The first joint on every tick. `chunks` has, by segment, its times from 0 and its values."""
    planner.reset()
    played = []
    for segment in range(segments):
        if segment in chunks:
            times, *values = chunks[segment]
            targets, *velocities = (np.outer(each, np.ones(8)) for each in values)
            played.append(planner.servo(targets, np.array(times) - segment * 0.032, *velocities))
        else:
            played.append(planner.servo())
    return faocd.Segment.join(played).position[:, 0]


@pytest.mark.parametrize("path", [[0, 0.1], [0, 0.1, 0.2, -0.08]], ids=["line", "cubic"])
@pytest.mark.parametrize("ahead", [0.1, 0.25, 0.7])
@pytest.mark.parametrize("segments", [[3], [20], range(1, 30)], ids=["early", "late", "often"])
def test_chunks_that_agree_with_the_path_leave_it_as_it_was(planner, path, ahead, segments):
    path = np.polynomial.Polynomial(path)

    def chunk(*times):
        values = path(np.array(times)), path.deriv()(np.array(times))
        return times, *values[: 1 + (path.degree() > 1)]

    first = {0: chunk(0, 2.5)}
    later = {segment: chunk(segment * 0.032 + ahead, 2.5) for segment in segments}
    assert play(planner, 70, first | later) == pytest.approx(play(planner, 70, first), abs=1e-9)


@pytest.mark.parametrize("due", [0.29, 1])
def test_a_chunk_that_disagrees_leads_on_from_the_present_point_of_the_path(planner, due):
    first = {0: ([0, 2], [0, 0.2])}
    spelt_out = play(planner, 40, first | {4: ([0.128, due], [0.0128, -0.01])})
    assert play(planner, 40, first | {4: ([due], [-0.01])}) == pytest.approx(spelt_out, abs=1e-9)


def test_a_copy_may_be_made_after_a_cubic_that_is_too_fast_was_cut(planner):
    play(planner, 6, {0: ([0, 0.31], [-9, 9], [0, 0]), 5: ([0.4], [0], [1])})
    twin = pickle.loads(pickle.dumps(planner))
    for _ in range(12):
        assert_array_equal(twin.servo().position, planner.servo().position)


@pytest.mark.parametrize("ahead", [0.25, 0.29, 0.4])
@pytest.mark.parametrize("pause", [0, 9, 40])
def test_a_lone_target_is_approached_on_time(planner, ahead, pause):
    start = pause * 0.032
    lone = {pause: ([start + ahead], [0.02])} if pause else {0: ([0, ahead], [0, 0.02])}
    played = play(planner, pause + 30, {0: ([0], [0])} | lone)
    assert played[round((start + ahead / 2) * 1000)] == pytest.approx(0.01, abs=0.001)
    assert played.max() == played[-1] == 0.02


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "no target yet"),
        (([0] * 7,), r"shape \(8,\) or \(count, 8\), not \(7,\)"),
        (([0, 0, np.nan, 0, 0, 0, 0, 0],), "joint arm1: the position is NaN"),
        ((np.zeros(8), 0, [np.inf] * 8), "joint stage1: the velocity is infinite"),
        ((np.zeros((2, 8)),), "needs times"),
        ((np.zeros((2, 8)), [0, 1, 2]), r"times must have shape \(2,\)"),
        ((np.zeros((3, 8)), [0, 2, 1]), "target 2: the time goes from 2 to 1"),
        ((np.zeros((2049, 8)), np.arange(2049)), "from 1 to 2048 targets"),
        ((None, [0]), "need targets"),
    ],
)
def test_bad_targets_are_refused_by_name(planner, arguments, message):
    with pytest.raises(faocd.ArgumentError, match=message):
        planner.servo(*arguments)
    assert_array_equal(planner.state, 0)


def test_a_target_out_of_range_is_clamped_and_counted(planner):
    planner.servo([1e300, -5, 0, 0, 0, 0, 0, 0])
    while not planner.servo_finished:
        planner.servo()
    usable = planner.usable_limits
    assert list(planner.state[:2, 0]) == [usable.max_position[0], usable.min_position[1]]
    assert planner.clamped_targets == 2


@pytest.mark.parametrize(
    "motion", [lambda p: p.step(np.zeros(16)), lambda p: p.stop(), lambda p: p.reset()]
)
def test_other_motion_forgets_the_targets(planner, motion):
    planner.servo(np.full(8, 0.1))
    motion(planner)
    with pytest.raises(faocd.ArgumentError, match="no target yet"):
        planner.servo()


def test_the_configuration_and_the_call_set_the_same(small_robot):
    configured = faocd.Planner(small_robot(servo={"smoothing": 0.2, "in_step": True}))
    called, default = faocd.Planner(small_robot()), faocd.Planner(small_robot())
    called.configure_servo(smoothing=0.2)
    called.configure_servo(in_step=True)
    ends = [planner.servo([1, 0.1]).end for planner in (configured, called, default)]
    assert_array_equal(ends[0], ends[1])
    assert (ends[0] != ends[2]).all()
    assert configured.fingerprint == default.fingerprint
    with pytest.raises(faocd.ArgumentError, match=r"from 0 to 0\.5"):
        called.configure_servo(smoothing=-1)


@pytest.mark.parametrize("duplicate", [copy.copy, lambda each: pickle.loads(pickle.dumps(each))])
@pytest.mark.parametrize("leading", [(), (3,)])
def test_a_copy_carries_on_with_the_same_bits(duplicate, leading):
    original = faocd.BatchPlanner(ACE, *leading) if leading else faocd.Planner(ACE)
    original.configure_servo(smoothing=0.03)
    for chunk in chunks(6, *leading):
        original.servo(chunk, TIMES)
    twin = duplicate(original)
    for _ in range(8):
        assert_array_equal(twin.servo().position, original.servo().position)


def test_a_batch_equals_single_planners(monkeypatch):
    monkeypatch.setattr(faocd.batch, "MIN_JOINTS_PER_THREAD", 1)
    batch, singles = faocd.BatchPlanner(ACE, 3, threads=2), [faocd.Planner(ACE) for _ in range(3)]
    steps = [*((c, TIMES) for c in chunks(5, 3)), (chunks(1, 3, count=99)[0], np.arange(99) / 50)]
    steps += [(chunk[:, 0], None) for chunk in chunks(5, 3)]
    for index, (targets, times) in enumerate(steps):
        if index == 3:
            batch.reset(mask=np.array([False, True, False]))
            singles[1].reset()
        bad = targets + 9
        bad[2] = np.nan
        with pytest.raises(faocd.ArgumentError, match=r"robot 2: .*NaN"):
            batch.servo(bad, times)
        expected = [
            each.servo(own, times).position for each, own in zip(singles, targets, strict=True)
        ]
        assert_array_equal(batch.servo(targets, times).position, expected)
    assert batch.clamped_targets == 0
    assert not batch.servo_finished.any()


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped", "ignore:.*symmetric")
def test_wrappers_take_positions(small_robot):
    check_env(FaocWrapper(Arm(), small_robot(), servo=True), skip_render_check=True)
    single = FaocWrapper(Arm(), small_robot(), start=own_pose, servo=True)
    inner = SyncVectorEnv([lambda: Substeps(Arm(), 4)])
    vector = FaocVectorWrapper(inner, small_robot(), start=own_pose, servo=True)
    assert_array_equal(single.action_space.high, [1.5, 1])
    planner = faocd.Planner(small_robot())
    planner.reset(single.reset(seed=0)[0][:2])
    vector.reset(seed=0)
    for target in ([1, 0.5], [0.9, 0.6]):
        observation = single.step(target)[0]
        assert_array_equal(observation[:2], planner.servo(target).position[-1])
        assert_array_equal(vector.step([target])[0][0], observation)


@pytest.mark.parametrize("dt", [0.01, 0.02, 0.05, 1 / 30, 1 / 60, 1 / 240, 0.0032, 0.017])
def test_a_wrapper_suggests_a_grid_that_fits(small_robot, dt):
    with pytest.raises(faocd.ArgumentError, match="policy_rate") as refusal:
        FaocWrapper(Arm(dt), small_robot())
    keys = {key: float(value) for key, value in re.findall(r"(\w+): ([\d.]+)", str(refusal.value))}
    env = FaocWrapper(Arm(dt), small_robot(**keys))
    env.reset(seed=0)
    env.step(np.zeros(4))
    assert (len(env.env.visited) - 1) * dt == pytest.approx(1 / keys["policy_rate"])


@pytest.mark.parametrize(
    ("keys", "same_as"),
    [
        ({"policy_rate": 31.25}, {}),
        ({"policy_rate": 20}, {"interval": 0.01, "intervals": 5}),
        ({"policy_rate": 20, "interval": 0.005}, {"interval": 0.005, "intervals": 10}),
        ({"policy_rate": 20, "intervals": 10}, {"interval": 0.005, "intervals": 10}),
        ({"policy_rate": 30, "rate": 960}, {"rate": 960}),
    ],
)
def test_a_policy_rate_chooses_the_grid(small_robot, keys, same_as):
    chosen, written = (faocd.Planner(small_robot(**each)) for each in (keys, same_as))
    assert chosen.fingerprint == written.fingerprint
    assert chosen.rate / chosen.segment_ticks == keys["policy_rate"]


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"policy_rate": 30}, "28.5714286 or 30.3030303, or keep 30 Hz with rate: 960 or 1080"),
        ({"policy_rate": 60}, "55.5555556 or 62.5, or keep 60 Hz with rate: 960 or 1200"),
        ({"policy_rate": 240}, "200 or 250, or keep 240 Hz with rate: 960 or 1920"),
        ({"policy_rate": 1000}, "333.333333, or keep 1000 Hz with rate: 4000"),
        ({"policy_rate": 20, "intervals": 4}, "remove both"),
        ({"policy_rate": 20, "interval": 0.008}, "remove both"),
        ({"interval": 0.0125}, "For 20 Hz, replace interval and intervals with policy_rate: 20"),
    ],
)
def test_a_rate_that_does_not_fit_is_told_those_that_do(small_robot, keys, advice):
    with pytest.raises(faocd.ConfigError, match=re.escape(advice)):
        faocd.Planner(small_robot(**keys))


@pytest.mark.parametrize("frequency", [1.0, 3.0, 5.0])
def test_a_smooth_path_known_ahead_has_no_jolt_at_its_turns(frequency):
    planner = faocd.Planner.from_text(
        "joint_limits: {elbow: {min_position: -2, max_position: 2, max_velocity: 4,"
        " max_acceleration: 60, max_jerk: 2500}}"
    )
    times = np.arange(2000) * 0.005
    segments = [planner.servo(0.5 * (1 - np.cos(frequency * times))[:, None], times)]
    segments += [planner.servo() for _ in range(290)]
    acceleration = np.concatenate([segment.acceleration for segment in segments[30:]])
    assert np.abs(np.diff(acceleration, axis=0)).max() * 1000 < 0.5 * frequency**3 + 10  # Of 2500.


@pytest.mark.parametrize("clock", [1.75e9, 1.75e12, 1.75e18])
def test_unix_times_are_refused_and_change_nothing(planner, clock):
    with pytest.raises(faocd.ArgumentError, match="Unix time; they are seconds from now"):
        planner.servo(np.full((2, 8), 0.1), [clock, clock * 1.01])
    batch = faocd.BatchPlanner(planner, 2)
    with pytest.raises(faocd.ArgumentError, match="Unix time"):
        batch.servo(np.full((2, 8), 0.1), [0, clock])
    for each in (planner, batch):
        with pytest.raises(faocd.ArgumentError, match="no target yet"):
            each.servo()


def test_a_chunk_may_end_far_in_the_future(planner):
    assert planner.servo(np.full((2, 8), 0.1), [0, 1e9]).velocity.any()
