"""Kept paths and reported departures, in process, on the command line and through a daemon."""

import pickle
import re

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal

import faocd
from harness import ROOT, faoc
from setpoints import assert_within_limits, read_setpoints

RATES = {"min_position": -1, "max_position": 1, "max_velocity": 1, "max_acceleration": 10}
PAIR = {"joint_limits": {name: {**RATES, "max_jerk": 500} for name in "ab"}}
# Out along the diagonal and round a corner, at 1.8 times the velocity limit.
TIMES = np.arange(21) / 20
CORNER = np.column_stack([np.minimum(1.8 * TIMES, 0.9), 0.9 - abs(1.8 * TIMES - 0.9)])


def distance(points, path):
    """The greatest of `points` from the lines through `path`."""
    lines, offsets = np.diff(path, axis=0), points[:, None] - path[:-1]
    shares = (offsets * lines).sum(-1) / np.maximum((lines**2).sum(-1), 1e-30)
    return np.linalg.norm(offsets - shares.clip(0, 1)[..., None] * lines, axis=-1).min(1).max()


def keeping(config, start):
    planner = faocd.Planner(config)
    planner.reset(start)
    planner.configure_servo(keep_path=True)
    return planner


def finish(planner, *chunk):
    segments = [planner.servo(*chunk).position]
    while not planner.servo_finished:
        segments.append(planner.servo().position)
        assert len(segments) < 3000
    assert planner.fallbacks == 0
    return np.concatenate(segments)


def robot(name, **planner):
    config = yaml.safe_load((ROOT / "config" / f"{name}.yaml").read_text())
    config["planner"].update(planner)
    limits = faocd.Planner(config).limits
    return config, limits.min_position, limits.max_position


def stroke(share, low, high, size):
    """A smooth curve from rest to rest, and its slope."""
    eased = share**3 * (10 - 15 * share + 6 * share**2)
    turns = 1 + np.arange(len(low)) % 3
    phase = np.outer(eased, turns)
    slope = size * turns * np.cos(phase) * (30 * share**2 * (1 - share) ** 2)[:, None]
    return (low + high) / 2 + size * np.sin(phase), slope


SCALED = {f"{rate}_scale": 0.3 for rate in ("velocity", "acceleration", "jerk")}
ROBOTS = [
    ("panda", {}),
    ("fr3", {}),
    ("ur5e", SCALED),
    ("ace", {}),
    ("panda", {"interval": 0.002, "intervals": 5}),
    ("ur5e", {"interval": 0.02, "intervals": 3}),
]


@pytest.mark.parametrize(("name", "keys"), ROBOTS)
def test_waypoints_with_corners_a_dwell_a_reversal_and_a_limit_are_all_visited(name, keys):
    config, low, high = robot(name, **keys)
    shares = np.random.default_rng(1).uniform(0.4, 0.6, (4, len(low)))[[0, 1, 1, 2, 1, 3, 0]]
    shares[-2:, 1] = 0.99
    path = low + shares * (high - low)
    positions = finish(keeping(config, path[0]), path, np.arange(7) * 0.1)
    assert distance(positions, path) < 1e-3
    assert distance(path, positions) < 2e-3  # A turn may fall between two knots.
    assert_array_equal(positions[-1], path[-1])


@pytest.mark.parametrize("name", ["panda", "fr3", "ur5e"])
@pytest.mark.parametrize(("rate", "with_velocities"), [(10, True), (100, False)])
def test_a_feasible_path_is_not_slowed(name, rate, with_velocities):
    config, low, high = robot(name)
    times = np.linspace(0, 2, 2 * rate + 1)
    path, slope = stroke(times / 2, low, high, 0.35)
    positions = finish(
        planner := keeping(config, path[0]), path, times, slope / 2 if with_velocities else None
    )
    an_interval_ago = (np.arange(1, len(positions) + 1) / planner.rate - 0.008) / 2
    expected = stroke(an_interval_ago.clip(0, 1), low, high, 0.35)[0]
    assert_allclose(positions, expected, atol=2e-4, rtol=0)


def test_velocities_beyond_the_limits_still_give_the_shape():
    config, low, high = robot("panda")
    path, slope = stroke(np.linspace(0, 1, 31), low, high, 0.6)
    positions = finish(keeping(config, path[0]), path, np.linspace(0, 0.3, 31), slope / 0.3)
    assert distance(positions[::5], stroke(np.linspace(0, 1, 1000), low, high, 0.6)[0]) < 5e-4


def test_it_pauses_on_the_path_and_takes_an_override():
    planner = keeping(PAIR, CORNER[0])
    assert planner.path_progress is None
    segments = [planner.servo(CORNER, 4 * TIMES).position]
    for speed, state in (1, "following"), (0, "paused"), (0.25, "following"), (0, "paused"):
        planner.set_path_speed(speed)
        segments += [planner.servo().position for _ in range(20)]
        progress = planner.path_progress
        assert progress[::2] == (state, 4, speed)
        assert progress.rate == pytest.approx(speed)
        assert_allclose(planner.state[:, 0], 0.45 * progress.time, atol=1e-9)
    assert not planner.state[:, 1:].any()
    planner.set_path_speed(1)
    assert distance(np.concatenate([*segments, finish(planner)]), CORNER) < 1e-3
    assert planner.path_progress == ("finished", 4, 4, 0, 1)


def test_it_joins_a_path_along_a_line_and_skips_none_of_it():
    start = np.array([0.5, -0.4])
    planner = keeping(PAIR, start)
    planner.set_path_speed(0)
    assert_array_equal(planner.servo(CORNER, TIMES).position[-1], start)
    planner.set_path_speed(1)
    first = planner.servo().position
    assert planner.path_progress[:2] == ("joining", 0)
    positions, way = np.concatenate([first, finish(planner)]), np.vstack([start, CORNER])
    assert max(distance(positions, way), distance(way[1:], positions)) < 1e-3


def test_a_later_path_starts_at_once_however_late_the_last_one_ended():
    planner = keeping(PAIR, CORNER[0])
    there = finish(planner, CORNER, TIMES)
    assert len(finish(planner, CORNER[::-1], TIMES)) <= len(there) + 64


def test_a_batch_and_a_pickle_give_the_same_bits():
    planner, batch = keeping(PAIR, CORNER[0]), faocd.BatchPlanner(PAIR, 2)
    batch.configure_servo(keep_path=True)
    batch.set_path_speed([0, 0.75])
    planner.set_path_speed(0.75)
    chunks = [(CORNER[:8], TIMES[:8]), (CORNER[8:], TIMES[8:] - 0.032)]
    for step in range(90):
        chunk = chunks[step] if step < 2 else ()
        both = batch.servo(*((np.stack([chunk[0]] * 2), chunk[1]) if chunk else ())).position
        assert_array_equal(both[1], planner.servo(*chunk).position)
        if step % 20 == 0:
            planner = pickle.loads(pickle.dumps(planner))
    assert [each.state for each in batch.path_progress] == ["paused", "finished"]


def test_what_cannot_be_a_path_is_refused():
    planner = keeping(PAIR, CORNER[0])
    with pytest.raises(faocd.ArgumentError, match=r"target 1: .* at least 1e-06 s apart"):
        planner.servo(CORNER[:2], [0, 1e-9])
    with pytest.raises(faocd.ArgumentError, match=r"joint b: the path goes to 1\.1, outside"):
        planner.servo([0, 1.1])
    with pytest.raises(faocd.ArgumentError, match="only joint positions"):
        planner.servo([0, 0], kind="velocities")
    with pytest.raises(faocd.ArgumentError, match=r"from 0 \(paused\) to 1"):
        planner.set_path_speed(1.5)


def test_a_departure_is_reported_and_a_path_that_is_followed_has_none():
    planner = faocd.Planner(PAIR)
    positions = finish(planner, CORNER, TIMES)
    joint, time, error = planner.departure
    assert 0.3 < time < 0.9
    off = abs(positions[round(time * 1000) - 1] - CORNER[round(time * 20)])["ab".index(joint)]
    assert 0.2 < error <= off + 0.05
    planner.reset(CORNER[0])
    finish(planner, CORNER, 4 * TIMES)
    assert planner.departure is None


def write(directory, times, path, **daemon):
    (directory / "pair.yaml").write_text(yaml.safe_dump({**PAIR, "daemon": daemon}))
    rows = np.column_stack([times, path])
    np.savetxt(directory / "path.csv", rows, "%.9f", ",", header="time,a,b", comments="")
    return directory / "pair.yaml", directory / "path.csv"


def dense(rows, seconds):
    share = np.linspace(0, 1, rows)
    return seconds * share, np.column_stack([np.interp(share, TIMES, each) for each in CORNER.T])


WARNING = (
    r"warning: joint [ab] left the targets' path by 0\.[2-4]\d*, at time 1[01]\.\d+; give --keep"
)


def test_faoc_servo_keeps_a_long_path_or_warns(tmp_path):
    times, path = dense(9001, 1)
    config, file = write(tmp_path, 10 + times, path)
    assert re.search(WARNING, faoc("servo", "-c", config, "--lookahead", "1", file).stderr)
    kept = faoc("servo", "-c", config, "--keep-path", file)
    assert not kept.stderr
    columns = read_setpoints(kept.stdout)
    assert_within_limits(columns, config)
    positions = np.column_stack([columns["a_pos"], columns["b_pos"]])
    assert max(distance(positions, CORNER), distance(CORNER, positions)) < 1e-3
    assert len(positions) < 2200


def test_faoc_follow_keeps_a_long_path_or_warns(start_daemon, tmp_path):
    times, path = dense(5001, 1)
    config, file = write(tmp_path, 10 + times, path)
    daemon = start_daemon(config, "--record", tmp_path / "rec")
    follow = "follow", "--runtime-dir", daemon.directory
    assert not faoc(*follow, "--keep-path", file).stderr
    with faocd.Client(daemon.directory, command=False) as observer:
        assert observer.path_progress.state == "finished"
        assert_array_equal(observer.status().setpoint[:, 0], CORNER[-1])
    config, file = write(tmp_path, 10 + TIMES, CORNER[::-1])
    assert re.search(WARNING, faoc(*follow, "--lookahead", "1", file).stderr)
    assert daemon.stop() == 0
    faoc("replay", tmp_path / "rec")


def test_the_daemon_pauses_resumes_and_replays(start_daemon, tmp_path):
    config, _ = write(tmp_path, TIMES, CORNER, clock="external")
    daemon = start_daemon(config, "--record", tmp_path / "rec")
    with faocd.Client(daemon.directory) as client:
        client.sync(CORNER[0], wait=False)
        client.advance(8)
        client.configure_servo(keep_path=True)
        client.servo(CORNER, TIMES, wait=False)
        for speed, state in (1, "following"), (0, "paused"), (0.2, "following"):
            client.set_path_speed(speed)
            client.advance(403)
            progress = client.path_progress
            assert (progress.state, progress.speed) == (state, pytest.approx(speed))
            assert_allclose(client.status().setpoint[:, 0], 1.8 * progress.time, atol=1e-3)
        with faocd.Client(daemon.directory, command=False) as observer:
            assert observer.path_progress == progress
            with pytest.raises(faocd.RefusedError, match="has not taken command"):
                observer.set_path_speed(1)
        client.set_path_speed(1)
        client.advance(2000)
        client.wait_for_targets()
        assert (client.path_progress.state, client.departure) == ("finished", None)
        client.servo(CORNER[::-1], TIMES, wait=False)
        client.advance(100)
        client.stop(wait=False)
        assert client.path_progress is None
        client.advance(300)
    assert daemon.stop() == 0
    columns = read_setpoints(faoc("replay", tmp_path / "rec").stdout)
    assert distance(np.column_stack([columns["a_pos"], columns["b_pos"]]), CORNER) < 1e-3


def test_the_daemon_waits_on_the_path_until_an_obstacle_is_gone(start_daemon, tmp_path):
    config = yaml.safe_load((ROOT / "config" / "panda_table.yaml").read_text())
    (tmp_path / "cell.yaml").write_text(
        yaml.safe_dump({**config, "daemon": {"clock": "external"}}, sort_keys=False)
    )
    daemon = start_daemon(tmp_path / "cell.yaml", "--record", tmp_path / "rec")
    path = np.array([[-1, -0.5, 0, -2.2, 0, 1.6, 0.8], [1, -0.3, 0.2, -2.0, 0.3, 1.9, 0]])
    with faocd.Client(daemon.directory) as client:
        client.sync(path[0], wait=False)
        client.advance(8)
        client.configure_servo(keep_path=True)
        client.servo(path, [0, 0.2], wait=False)
        client.advance(100)
        client.scene.add("post", shape="box", size=[0.1, 0.1, 1], position=[0.4, 0.15, 0.5])
        client.advance(1500)
        assert client.path_progress.state == "blocked"
        assert 0.03 < client.path_progress.time < 0.15
        client.scene.remove("post")
        client.advance(1500)
        assert client.path_progress.state == "finished"
        names = client.joint_names
    assert daemon.stop() == 0
    columns = read_setpoints(faoc("replay", tmp_path / "rec").stdout)
    assert distance(np.column_stack([columns[f"{name}_pos"] for name in names]), path) < 1e-9
