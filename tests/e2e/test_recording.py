"""The recorder and faoc replay."""

import gzip
import os
import re
import resource
import signal
import struct
import sys
import time
import zlib
from pathlib import Path

import numpy as np
import pytest

import wire
from harness import ACE, BUILD, FAOC, FAOCD, faoc, run, wait_until
from setpoints import assert_within_limits, random_actions
from udp_arm import AT_REST, VALID, Arm, daemon_section, write_key

CONFIG, PLAN_REQUEST, STATE, SETPOINT, END, CLOCK, MEASUREMENT, STATUS = 2, 3, 4, 5, 8, 10, 11, 12
FOLLOWING = 3
ACTION = 2
EXTERNAL = "daemon: {clock: external}"


def exercise(daemon):
    """Steps that are in time, replaced and late; a move; and a stop. Needs an external clock."""
    with wire.Connection(daemon.directory) as client:
        client.take_command([0] * 8)
        for count, ticks in enumerate([32, 32, 0, 50, 32, 7]):
            client.do(wire.STEP, [count / 10] * 16, [0] * 156 + [count])
            client.do(wire.ADVANCE, argument=ticks)
        client.do(wire.STEP, [0] * 16, flags=wire.WAYPOINT | wire.NEAREST)
        client.do(wire.ADVANCE, argument=60)
        client.do(wire.MOVE)
        client.do(wire.ADVANCE, argument=150)
        client.do(wire.STOP)
        client.do(wire.ADVANCE, argument=700)


@pytest.fixture
def recording(start_daemon, ace_with, spawn, tmp_path):
    """The path of a finished recording, and the stream that a listener got."""
    section = f"daemon: {{clock: external, record: {{directory: {tmp_path}}}}}"
    daemon = start_daemon(ace_with(section))
    listener = spawn(*daemon.command("listen"))
    wait_until(lambda: listener.stdout, "the listener")
    exercise(daemon)
    assert daemon.stop() == listener.wait() == 0
    (path,) = tmp_path.glob("faocd-*.faocrec")
    return path, listener.stdout


def test_a_replay_is_the_stream_bit_for_bit(recording):
    path, stream = recording
    assert faoc("replay", path).stdout == stream
    records = list(wire.read_records(path))
    assert records[1].type == CONFIG
    assert records[1].body.startswith(ACE.read_bytes())
    assert records[-1].type == END
    states = [record.body for record in records if record.type == STATE]
    assert [struct.unpack("<d", body[-8:])[0] for body in states] == list(range(6))
    requests = [record.body for record in records if record.type == PLAN_REQUEST]
    actions = [body[64 + 8 * 24 :] for body in requests if body[48] == ACTION]
    assert actions == [struct.pack("<16d", *[count / 10] * 16) for count in range(6)]


def test_a_replay_notices_damage_and_one_changed_bit(recording):
    path, stream = recording
    data = path.read_bytes()

    def replay(content, status):
        path.write_bytes(content)
        return faoc("replay", path, status=status)

    for tail in (b"", bytes(5000)):
        cut = replay(data[: len(data) // 2] + tail, 0)
        assert "cut short" in cut.stderr
        assert len(cut.stdout) > 1000
        assert stream.startswith(cut.stdout)
    assert "not a faocd recording" in replay(b"time,x\n" * 20, 1).stderr
    assert "version 2" in replay(data[:8] + b"\2" + data[9:], 1).stderr

    path.write_bytes(data)
    record = [record for record in wire.read_records(path) if record.type == SETPOINT][40]
    start = data.index(record.body) - 24
    changed = bytearray(data)
    changed[start + 24 + 16] ^= 1
    assert f"byte {start} is damaged" in replay(changed, 1).stderr
    struct.pack_into(
        "<I", changed, start, zlib.crc32(changed[start + 4 : start + 24 + len(record.body)])
    )
    assert f"tick {record.tick} differs" in replay(changed, 1).stderr


def test_an_earlier_versions_recording_opens_whole(tmp_path):
    path = tmp_path / "recording"
    path.write_bytes(gzip.decompress((Path(__file__).parent / "0.1.0.faocrec.gz").read_bytes()))
    result = faoc("replay", path)
    recorded = []
    for record in wire.read_records(path):
        if record.type == SETPOINT:
            _, count, *state = struct.unpack_from("<2Q3d", record.body)
            recorded += [state] * count
    written = [line.split(",")[1:] for line in result.stdout.splitlines()[1:]]
    assert [list(map(float, state)) for state in written] == recorded
    gap = re.search(r"as faocd 0\.1\.0 recorded them; .* up to (\S+)", result.stderr)
    assert float(gap[1]) < 1e-9


@pytest.mark.parametrize("link", ["ring", "udp"])
def test_a_controllers_reports_are_recorded(start_daemon, ace_with, spawn, tmp_path, link):
    path, key = tmp_path / "recording", write_key(tmp_path / "key")
    arm = Arm(spawn, "127.0.0.1", 200, key)
    if link == "ring":
        arm.program.stop()
    before = time.time_ns()
    daemon = start_daemon(ace_with(daemon_section("127.0.0.1", arm.port, key, 1)), "--record", path)
    started = time.time_ns()
    if link == "ring":
        controller = spawn(BUILD / "controller", daemon.directory)
    else:
        arm.wait_for(VALID | AT_REST, on=False)
        arm.tell("1")
    wait_until(lambda: daemon.status()["following"], "the drives to follow")
    daemon.faoc("move", "--pose", "0.5,0.5,1,1,1,1,1,1", "--speed", 0.01, "--no-wait")

    def bodies(kind):
        return [record.body for record in wire.read_records(path) if record.type == kind]

    def measured_in_motion():
        rows = [struct.unpack("<Q16d", body) for body in bodies(MEASUREMENT)]
        return {row[1:9] for row in rows if all(row[9:])}

    wait_until(lambda: len(measured_in_motion()) > 20, "measurements")
    assert daemon.stop() == 0
    faoc("replay", "--quiet", path)
    assert before < struct.unpack("<q", *bodies(CLOCK))[0] < started
    assert FOLLOWING in [body[8] for body in bodies(STATUS)]
    if link == "ring":
        controller.stop()
        visited = [map(float, line.split(",")[1:]) for line in controller.stdout.splitlines()[1:]]
    else:
        visited = arm.finish()[1]
    assert measured_in_motion() <= set(map(tuple, visited))


def test_a_killed_daemons_recording_is_readable_and_never_overwritten(start_daemon, tmp_path):
    path = tmp_path / "recording"
    daemon = start_daemon(ACE, "--record", path)
    daemon.faoc("send", "-", stdin=random_actions(5))
    wait_until(lambda: path.stat().st_size > 20000, "the recorder")
    daemon.stop(signal.SIGKILL)
    command = (FAOCD, "-c", ACE, "--runtime-dir", daemon.directory, "--record", path)
    assert "exists" in run(*command, status=1).stderr
    result = faoc("replay", path)
    assert "cut short" in result.stderr
    assert result.stdout.count("\n") > 30


def test_a_full_disk_does_not_disturb_motion(start_daemon, spawn, tmp_path):
    daemon = start_daemon(ACE, "--record", tmp_path / "recording")
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (20000, 20000))
    listener = spawn(*daemon.command("listen"))
    wait_until(lambda: listener.stdout, "the listener")
    daemon.faoc("send", "-", stdin=random_actions(10))
    wait_until(lambda: daemon.status()["records_lost"], "the recorder to fail")
    assert not daemon.status()["recording"]
    assert daemon.stop() == listener.wait() == 0
    assert_within_limits(listener.stdout)
    assert "has ended: File too large; raise the limit (ulimit -f" in daemon.log
    assert listener.stdout.startswith(faoc("replay", tmp_path / "recording").stdout)


def test_a_disk_that_hangs_costs_only_records(start_daemon, ace_with, spawn, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    daemon = start_daemon(ace_with(EXTERNAL), "--record", tmp_path / "pipe")
    with wire.Connection(daemon.directory) as client:
        client.take_command([0] * 8)
        for count in range(500):
            client.do(wire.STEP, [(-1) ** count] * 16)
            client.do(wire.ADVANCE, argument=32)
    status = daemon.status()
    assert status["records_lost"] > 0
    assert status["missed"] == 0
    os.set_blocking(reader, True)
    replay = spawn(FAOC, "replay", "--quiet", "-", stdin=reader)
    os.close(reader)
    assert daemon.stop() == 0
    assert replay.wait() == 1
    assert "agree bit for bit" in replay.stderr
    assert "dropped" in replay.stderr


def robot_of(joints, path, clock):
    limits = "{has_position_limits: false, max_velocity: 2, max_acceleration: 20, max_jerk: 600}"
    rows = "".join(f"  joint{number}: {limits}\n" for number in range(joints))
    path.write_text(f"joint_limits:\n{rows}daemon: {{clock: {clock}}}\n")
    return path


def send_longest_chunks(client, joints, count):
    """Each has 2,048 targets with velocities, in as few requests as can be."""
    servo, with_velocities, total = 14, 1, 2048
    rows_a_part = 4093 // (1 + 2 * joints)
    times = np.arange(1, total + 1)[:, None] / 250
    rows = np.hstack([times, *[np.sin(times) / 10] * joints, *[np.cos(times) / 10] * joints])
    parts = []
    for first in range(0, total, rows_a_part):
        body = struct.pack("<2IQd", total, first, 0, -1) + rows[first:][:rows_a_part].tobytes()
        parts.append(body)
    for body in parts * count:
        client.sequence += 1
        head = 1, servo, with_velocities, client.sequence, 0, 0, len(body) // 8, 0
        client.socket.send(struct.pack("<HHIQQQII", *head) + body)
        reply = client.receive()
        assert not reply.refusal, reply.body


@pytest.fixture
def slow_disk(spawn, tmp_path):
    """A pipe that takes up to 13 MB a second, and the program that copies it to `recording`."""
    os.mkfifo(tmp_path / "pipe")
    program = (
        "import fcntl, os, time\n"
        "pipe, file = os.open('pipe', os.O_RDONLY), open('recording', 'wb')\n"
        "fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 19)\n"
        "while file.write(os.read(pipe, 1 << 19)): time.sleep(0.04)\n"
        "file.close()"
    )
    return spawn(sys.executable, "-c", program, cwd=tmp_path)


def assert_nothing_is_lost(daemon, disk, path):
    assert daemon.status()["records_lost"] == 0
    assert daemon.stop() == disk.wait() == 0
    assert "cut short" not in faoc("replay", "--quiet", path).stderr


@pytest.mark.parametrize(("joints", "chunks", "clock"), [(8, 40, "internal"), (64, 7, "external")])
def test_a_flood_of_chunks_waits_for_the_disk(
    start_daemon, slow_disk, tmp_path, joints, chunks, clock
):
    config = robot_of(joints, tmp_path / "robot.yaml", clock)
    daemon = start_daemon(config, "--record", tmp_path / "pipe")
    with wire.Connection(daemon.directory) as client:
        client.take_command([0] * joints)
        send_longest_chunks(client, joints, chunks)
        if clock == "external":
            client.do(wire.ADVANCE, argument=100)
    assert_nothing_is_lost(daemon, slow_disk, tmp_path / "recording")


def test_an_external_clock_waits_for_the_disk(start_daemon, slow_disk, ace_with, tmp_path):
    daemon = start_daemon(ace_with(EXTERNAL), "--record", tmp_path / "pipe")
    daemon.faoc("sync", "--pose", "0,0,0,0,0,0,0,0")
    daemon.faoc("move", "--pose", "0.5,0.5,1,1,1,1,1,1", "--speed", 0.001, "--no-wait")
    daemon.faoc("advance", 30000)
    assert daemon.status()["mode"] == "moving"
    assert_nothing_is_lost(daemon, slow_disk, tmp_path / "recording")
