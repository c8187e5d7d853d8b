import copy
import multiprocessing
import pickle
import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import faocd
from harness import ACE, ROOT, run

ROBOTS = 200


@pytest.fixture
def rows():
    return np.random.default_rng(0).uniform(-1, 1, (ROBOTS, 8, 2)).astype(np.float32)


@pytest.fixture
def batch(rows):
    """In motion, and large enough for its three threads."""
    moving = faocd.BatchPlanner(ACE, ROBOTS, threads=3)
    assert len(moving._workers) == 3
    moving.step(rows)
    return moving


def test_each_robot_is_planned_as_if_alone(batch, rows, planner):
    second = rows[::-1]
    ends = copy.copy(batch).advance(second.reshape(ROBOTS, 16))
    segments = batch.step(second)
    for robot in range(ROBOTS):
        planner.reset()
        planner.step(rows[robot])
        for name, expected in vars(planner.step(second[robot])).items():
            assert_array_equal(getattr(segments, name)[robot], expected)
    assert_array_equal(batch.state, segments.end)
    assert_array_equal(ends, segments.end)
    assert batch.fallbacks == 0


def test_later_steps_leave_any_kept_view_alone(batch, rows):
    kept = [batch.step(rows).velocity[5, ::2].T for _ in range(3)]
    expected = np.array(kept)
    for _ in range(4):
        batch.step(-rows)
    assert_array_equal(kept, expected)


def test_reset_by_mask(batch):
    expected, mask = batch.state, np.arange(ROBOTS) % 3 == 0
    batch.reset(np.where(mask[:, None], np.full(8, 0.25), np.nan), mask=mask)
    expected[mask] = 0.25, 0, 0
    assert_array_equal(batch.state, expected)
    batch.reset(mask=~mask)
    expected[~mask] = 0
    assert_array_equal(batch.state, expected)


def test_refusals_name_the_robot_and_move_none(batch, rows):
    before = batch.state
    rows[170, 2, 1] = np.inf
    with pytest.raises(faocd.ArgumentError, match=r"^robot 170: joint arm1"):
        batch.step(rows)
    poses = np.zeros((ROBOTS, 8))
    poses[150, 0] = 7
    with pytest.raises(faocd.Error, match=r"^robot 150: joint stage1"):
        batch.reset(poses)
    with pytest.raises(faocd.ArgumentError, match="booleans"):
        batch.reset(mask=np.arange(ROBOTS))
    assert_array_equal(batch.state, before)


@pytest.mark.parametrize(("robots", "threads"), [(0, 1), (-1, 1), (4, 0)])
def test_counts_must_be_positive(robots, threads):
    with pytest.raises(faocd.ArgumentError, match="from 1"):
        faocd.BatchPlanner(ACE, robots, threads=threads)


def test_pickle_keeps_the_states(batch, rows):
    assert_array_equal(pickle.loads(pickle.dumps(batch)).advance(rows), batch.advance(rows))


def test_forked_process_can_step(batch, rows):
    child = multiprocessing.get_context("fork").Process(target=batch.step, args=[rows], daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_step_releases_the_gil(rows):
    """The interpreter is told never to switch, so the other thread runs only inside a step."""
    batch, go, ran = faocd.BatchPlanner(ACE, ROBOTS, threads=1), threading.Event(), []
    other = threading.Thread(target=lambda: (go.wait(), ran.append(True)))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.set()
        for _ in range(5000):
            if not ran:
                batch.advance(rows)
        assert ran
    finally:
        sys.setswitchinterval(interval)


def test_benchmark_compares_equal_work():
    command = sys.executable, ROOT / "bench/python_batch.py", ACE, "--robots=128", "--steps=2"
    assert "python_1_thread" in run(*command).stdout


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("call", ["step_each", "servo_each"])
def test_each_robot_has_its_own_outcome(threads, call):
    robots, refused, infeasible = 150, [0, 3, 4, 149], 80
    batch = faocd.BatchPlanner(ACE, robots, threads=threads)
    whole = faocd.BatchPlanner(ACE, robots, threads=1)
    shape = (robots, 8, 2) if call == "step_each" else (robots, 8)
    commands = np.random.default_rng(0).uniform(-0.3, 0.3, shape)
    expected = getattr(whole, call.removesuffix("_each"))(commands)
    commands[refused, 2] = np.nan
    batch._states[infeasible, 1, 1] = 1e3
    before = batch.state

    segment, errors = getattr(batch, call)(commands)

    failed = sorted([*refused, infeasible])
    assert list(errors) == failed
    assert all(isinstance(errors[robot], faocd.ArgumentError) for robot in refused)
    assert "arm1" in str(errors[0])
    assert isinstance(errors[infeasible], faocd.InfeasibleError)
    assert np.isnan(segment.position[failed]).all()
    assert_array_equal(batch.state[failed], before[failed])
    others = np.setdiff1d(np.arange(robots), failed)
    assert_array_equal(segment.position[others], expected.position[others])
    assert_array_equal(batch.state[others], whole.state[others])
