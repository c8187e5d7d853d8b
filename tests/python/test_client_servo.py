"""Servoing through a running daemon."""

import time

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import faocd
from faocd._servo import Chunk
from harness import ACE, ROOT, faoc, wait_until
from setpoints import assert_within_limits, read_setpoints

PANDA = ROOT / "config" / "panda.yaml"


def sway(times, centre):
    return centre + 0.2 * np.outer(1 - np.cos(3 * times), np.cos(np.arange(len(centre))))


def test_it_plans_what_the_library_plans_and_replays(start_daemon, ace_with, tmp_path):
    daemon = start_daemon(ace_with("daemon: {clock: external}"), "--record", tmp_path / "rec")
    planner = faocd.Planner(ACE)
    with faocd.Client(daemon.directory) as client:
        client.sync(np.zeros(8), wait=False)
        client.advance(8)
        for each in (client, planner):
            each.configure_servo(smoothing=0.05, in_step=True)
        for step in range(30):
            times = np.arange(2000 if step == 20 else 1) * 0.001
            targets = sway(step * 0.032 + times, np.zeros(8))
            chunk = (targets, times, np.zeros_like(targets) if step % 2 else None)
            motion = client.servo(*chunk, wait=False)
            assert_allclose(motion.end, planner.servo(*chunk).end, atol=1e-7)
            assert client.status().mode == "servoing"
            client.advance(32)
        with pytest.raises(faocd.RefusedError, match="stage2: the position is NaN"):
            client.servo([0, np.nan, *[0] * 6])
        assert client.servo([9, *targets[0, 1:]], wait=False).clamped
        client.advance(3000)
        client.wait_for_targets()
        status = client.status()
    assert_array_equal(status.setpoint[1:, 0], targets[0, 1:])
    assert (status.counters["chunks"], status.counters["clamped_targets"]) == (31, 1)
    assert daemon.stop() == 0
    replayed = faoc("replay", tmp_path / "rec")
    assert "agree bit for bit\n" in replayed.stderr
    assert_within_limits(replayed.stdout)
    assert len(read_setpoints(replayed.stdout)["time"]) > 3900


def test_late_overlapping_chunks_drive_a_ring_reader(start_daemon, spawn):
    daemon = start_daemon(PANDA)
    centre = faocd.Planner(PANDA).state[:, 0]
    random = np.random.default_rng(0)
    with faocd.Client(daemon.directory) as client:
        client.sync(centre)
        reader = spawn(*daemon.command("listen", "--ring"))
        wait_until(lambda: reader.stdout.count("\n") > 1, "the reader")
        origin = client.status().tick
        for _ in range(10):
            observed = client.status().tick
            time.sleep(0.1)
            times = np.arange(16) / 15
            targets = sway((observed - origin) / 1000 + times, centre)
            targets += random.normal(0, 0.01, 7)
            client.servo(targets, times, tick=observed, wait=False)
        client.wait_for_targets()
    assert daemon.stop() == 0
    assert reader.wait() == 0, reader.stderr
    assert_within_limits(reader.stdout, PANDA)
    positions = [v for name, v in read_setpoints(reader.stdout).items() if name.endswith("_pos")]
    assert_array_equal([values[-1] for values in positions], targets[-1])


def test_a_file_is_followed_live(daemon, spawn, tmp_path):
    names = faocd.Planner(ACE).joint_names
    times = np.arange(16) / 15
    table = np.column_stack([100 + times, sway(times, np.full(8, 0.05))])
    path = tmp_path / "targets.csv"
    np.savetxt(path, table, delimiter=",", header=",".join(["time", *names]), comments="")
    reader = spawn(*daemon.command("listen"))
    wait_until(lambda: reader.stdout, "the listener")
    for lookahead in (0, 0.5):
        daemon.faoc("follow", "--lookahead", lookahead, path)
        assert daemon.status()["pose"] == table[-1, 1:].tolist()
    with path.open("a") as file:
        file.write("50,0,0,0,0,0,0,0,0\n")
    assert "targets.csv:18" in daemon.faoc("follow", "--lookahead", 9, path, status=1).stderr
    assert daemon.stop() == 0
    assert reader.wait() == 0
    assert_within_limits(reader.stdout)


def test_unix_times_are_refused(daemon):
    with faocd.Client(daemon.directory) as client:
        client.sync(np.zeros(8))
        for tick in (0, client.status().tick):
            with pytest.raises(faocd.ArgumentError, match="Unix time"):
                client.servo(np.full(8, 0.1), time.time(), tick=tick)
        assert client.status().counters["chunks"] == 0


def test_large_times_may_count_from_a_tick_as_long_ago():
    chunk = Chunk([0.1], 1.75e9, None, (), 1, now=lambda: 1.75e9 - 0.1)
    assert chunk.times.tolist() == [1.75e9]


def test_another_tools_log_is_followed_live(daemon, tmp_path):
    path = tmp_path / "log.csv"
    rows = np.outer(np.arange(5), np.arange(8)) / 20
    np.savetxt(path, rows, header=" ".join(f"J{joint + 1}" for joint in range(8)), comments="")
    result = daemon.faoc("follow", "--columns", "J*", "--unit", "deg", "--rate", 50, path)
    assert "column J1 is taken for joint stage1" in result.stderr
    assert_allclose(daemon.status()["pose"], np.radians(rows[-1]), atol=1e-15)


def test_follow_takes_angles_and_velocities_from_where_the_robot_is(start_daemon, tmp_path):
    config, path = tmp_path / "wheel.yaml", tmp_path / "targets.csv"
    limits = "has_position_limits: false, max_velocity: 30, max_acceleration: 900, max_jerk: 90000"
    config.write_text(f"joint_limits:\n  wheel: {{{limits}}}\n")
    daemon = start_daemon(config)
    path.write_text("time,wheel\n0,3.1\n0.05,-3.1\n")
    assert "give --wrap" in daemon.faoc("follow", path).stderr
    assert not daemon.faoc("follow", "--wrap", "--no-predict", path).stderr
    path.write_text("time,wheel_vel\n0,1\n0.3,1\n")
    daemon.faoc("follow", "--velocity", "--lookahead", 1, path)
    with faocd.Client(daemon.directory) as client:
        assert -3.05 < client.status().setpoint[0, 0] < -2
        client.servo([3.1])
        with pytest.warns(RuntimeWarning, match="long way"):
            assert client.servo([[3.1], [-3.1]], [0, 0.05]).wrapped
