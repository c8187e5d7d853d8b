"""What protects the drives, where it takes real processes and files to show it."""

import os
import resource
import shutil
import signal
import socket
import sys
import time
from pathlib import Path

import pytest

import wire
from harness import ACE, BUILD, FAOCD, LENIENT, faoc, run, wait_until
from setpoints import actions_csv, assert_within_limits, read_setpoints
from test_daemon_process import needs_plain_build, threads_of

ZEROS = "0,0,0,0,0,0,0,0"
FAR = "0.5,0.5,1,1,1,1,1,1"
# A loaded machine stalls for longer than the default allows.
HARDWARE = (
    "daemon: {hardware: true, controller_timeout: 1, tracking: {position_error: 0.5, timeout: 1}}"
)


def begin_long_move(daemon):
    daemon.faoc("move", "--pose", FAR, "--speed", 0.01, "--no-wait")
    wait_until(lambda: daemon.status()["pose"][0] > 0.001, "motion")


def await_fault(daemon):
    wait_until(lambda: daemon.status()["fault"] != "none", "a fault")
    return daemon.status()


def test_a_fault_outlives_a_crash(start_daemon, ace_with, attach):
    config = ace_with(LENIENT)
    daemon = start_daemon(config)
    controller = attach(daemon)
    begin_long_move(daemon)
    controller.stop(signal.SIGKILL)
    await_fault(daemon)
    daemon.stop(signal.SIGKILL)
    daemon = start_daemon(config)
    daemon.faoc("sync", "--pose", ZEROS)
    assert "left the ring in motion" in daemon.faoc("move", "--home", status=1).stderr
    daemon.faoc("clear")
    daemon.faoc("move", "--home")


# The child sleeps on with the ring's lock, as a controller's helper process would.
FORKING_CONTROLLER = """
import ctypes, os, sys, time
lib = ctypes.CDLL(sys.argv[1])
lib.faoc_ring_open.restype = ctypes.c_void_p
lib.faoc_ring_now.restype = ctypes.c_uint64
ring = ctypes.c_void_p(lib.faoc_ring_open(sys.argv[2].encode(), 1, None))
if os.fork() == 0:
    os.read(0, 1)
    os._exit(0)
states = (ctypes.c_double * 24)()
while True:
    if lib.faoc_ring_read(ring, ctypes.c_uint64(lib.faoc_ring_now(ring)), states) & 1:
        print("valid", flush=True)
    time.sleep(0.005)
"""


@needs_plain_build
def test_a_controller_that_dies_leaving_a_child_is_a_fault(daemon, spawn):
    daemon.faoc("sync", "--pose", ZEROS)
    pipe, keep_child = os.pipe()
    library = BUILD / "libfaoc-client.so"
    command = (sys.executable, "-c", FORKING_CONTROLLER, library, daemon.directory)
    controller = spawn(*command, stdin=pipe)
    wait_until(lambda: controller.stdout, "a setpoint")
    begin_long_move(daemon)
    controller.stop(signal.SIGKILL)
    status = await_fault(daemon)
    os.close(keep_child)
    os.close(pipe)
    assert status["controller"]
    assert "has not read" in status["fault_message"]


@pytest.mark.parametrize("offset", ["-3", "3"])
def test_a_controller_in_another_time_namespace_is_refused(daemon, offset):
    shifted = ("unshare", "--time", f"--monotonic={offset}")
    if not shutil.which("unshare") or run(*shifted, "true", status=None).returncode:
        pytest.skip("time namespaces are not available")
    refusal = run(*shifted, BUILD / "controller", daemon.directory, status=1).stderr
    assert f"{int(offset):+}.000 s from the daemon's" in refusal


def test_after_a_restart_with_other_limits_both_are_told(start_daemon, attach, tmp_path, spawn):
    daemon = start_daemon()
    controller = attach(daemon)
    controller.process.send_signal(signal.SIGSTOP)
    slower = tmp_path / "slower.yaml"
    slower.write_text(ACE.read_text().replace("max_velocity: 3", "max_velocity: 2", 1))
    assert slower.read_text() != ACE.read_text()
    for _ in range(2):
        assert daemon.stop() == 0
        daemon = start_daemon(slower)
        assert daemon.status()["fault"] == "stranded"
    daemon.faoc("sync", "--pose", ZEROS)
    for command in (["clear"], ["move", "--home"], ["sync", "--pose", FAR]):
        assert "earlier configuration" in daemon.faoc(*command, status=1).stderr
    assert controller.stop(signal.SIGCONT) == 1
    assert "lost the daemon's plans" in controller.stderr
    daemon.faoc("move", "--home")


@pytest.mark.parametrize(("name", "size"), [("ring", 0), ("ring", 12288), ("ring.ack", 0)])
def test_a_truncated_ring_leaves_the_controller_its_stop(daemon, attach, spawn, name, size):
    controller = attach(daemon)
    actions = daemon.directory / "actions.csv"
    actions.write_text(actions_csv([[(-1) ** (step // 8)] * 16 for step in range(2000)]))
    spawn(*daemon.command("send", actions))
    wait_until(lambda: daemon.status()["steps"] > 3, "motion")
    os.truncate(daemon.directory / name, size)
    assert (daemon.wait(), controller.wait()) == (1, 1)
    assert "damaged" in daemon.log
    assert_within_limits(controller.stdout)


def test_a_ring_truncated_at_rest_ends_both_though_neither_uses_a_slot(daemon, attach):
    controller = attach(daemon)
    os.truncate(daemon.directory / "ring", 12288)
    assert (daemon.wait(), controller.wait()) == (1, 1)


def test_the_example_controller_runs_on_hardware(start_daemon, ace_with, attach):
    daemon = start_daemon(ace_with(HARDWARE))
    assert "without daemon.hardware" not in daemon.log
    assert "no controller" in daemon.faoc("move", "--home", status=1).stderr
    controller = attach(daemon)
    wait_until(lambda: daemon.status()["following"], "the drives")
    begin_long_move(daemon)
    daemon.faoc("stop")
    assert daemon.status()["stopped"]
    assert "faoc resume" in daemon.faoc("move", "--home", status=1).stderr
    daemon.faoc("resume")
    daemon.faoc("send", "-", stdin=actions_csv([[0.5] * 16] * 5))
    assert controller.stop() == 0
    assert await_fault(daemon)["fault"] == "drives"
    assert_within_limits(controller.stdout)


def test_without_hardware_it_says_once_what_is_unguarded(daemon):
    assert daemon.log.count("without daemon.hardware") == 1


@pytest.mark.parametrize(
    ("section", "phrase"),
    [
        ("{hardware: true}", "position_error above 0 for joint stage1"),
        ("{tracking: {period: [6, 0, 0, 0, 0, 0, 0, 0]}}", "stage1 has position limits"),
        ("{start_margin_ticks: 31}", "less than 31"),
        ("{hardware: true, tracking: {position_error: 1}, udp: {version: 1}}", "udp.version 2"),
    ],
)
def test_settings_that_cannot_work_are_refused(ace_with, section, phrase):
    assert phrase in faoc("check", "-c", ace_with(f"daemon: {section}"), status=1).stderr


def test_slow_plays_the_same_path_and_replays(start_daemon, ace_with, tmp_path):
    assert "whole number" in run(FAOCD, "-c", ACE, "--slow", "2.5", status=2).stderr
    config = ace_with("daemon: {clock: external}")
    daemon = start_daemon(config, "--slow", 4, "--record", tmp_path / "rec")
    actions = [[0.9] * 16, [-0.4] * 16]
    with wire.Connection(daemon.directory) as client:
        client.take_command([0] * 8)
        for action in actions:
            client.ask(wire.STEP, flags=1, values=action)
        client.ask(wire.ADVANCE, argument=3000)
    assert daemon.status()["fingerprint"] in faoc("check", "-c", ACE).stdout
    assert daemon.stop() == 0
    slowed = read_setpoints(faoc("replay", tmp_path / "rec").stdout)
    planned = read_setpoints(faoc("plan", "-c", ACE, "-", stdin=actions_csv(actions)).stdout)
    start = slowed["arm1_pos"].nonzero()[0][0] - 1
    rows = slice(start, start + 4 * len(planned["time"]), 4)
    assert slowed["arm1_pos"][rows] == pytest.approx(planned["arm1_pos"], abs=1e-14)
    assert 4 * slowed["arm1_vel"][rows] == pytest.approx(planned["arm1_vel"], abs=1e-12)


def cpu_seconds(daemon):
    thread = threads_of(daemon)["faocd-plan"]
    return int(Path(thread, "schedstat").read_text().split()[0]) / 1e9


def test_a_flood_of_status_requests_is_held_back(daemon):
    """Every period of 10 ms serves only a few, so this counts requests and not speed."""
    with wire.Connection(daemon.directory) as client:
        first = client.ask(wire.STATUS).tick
        for _ in range(200):
            for _ in range(10):
                client.send(wire.STATUS)
            last = max(client.receive().tick for _ in range(10))
    assert 2000 / (last - first) < 10  # A millisecond; max_request_rate alone allows 20.


def test_a_failing_accept_is_logged_once_and_tried_again(daemon):
    limits = resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as waiting:
        waiting.connect(str(daemon.directory / "control.sock"))
        wait_until(lambda: "cannot accept" in daemon.log, "the complaint")
        before = cpu_seconds(daemon)
        time.sleep(0.5)
        assert cpu_seconds(daemon) - before < 0.1  # Spinning would take it all.
    resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE, limits)
    assert daemon.is_ready()
    assert daemon.log.count("cannot accept") == 1


@needs_plain_build
def test_running_out_of_memory_is_no_configuration_error(runtime_dir, spawn, tmp_path):
    """Raises the limit until the daemon starts. A large file makes its reader run short too."""
    config = tmp_path / "large.yaml"
    joint = "{has_position_limits: false, max_velocity: 6, max_acceleration: 40, max_jerk: 3000}"
    config.write_text(f"joint_limits: {{wheel: {joint}}}\nx-padding: {[[1] * 200] * 100}\n")
    complaints = []
    for kilobytes in range(1000, 100000, 600):

        def limit(size=kilobytes * 1000):
            resource.setrlimit(resource.RLIMIT_DATA, (size, size))

        program = spawn(FAOCD, "-c", config, "--runtime-dir", runtime_dir, preexec_fn=limit)
        wait_until(
            lambda p=program: p.process.poll() is not None or "ready in" in p.stderr, "the start"
        )
        if program.process.poll() is None:
            break
        assert program.process.returncode in (1, 127), program.stderr
        complaints.append(program.stderr)
    assert sum("out of memory" in text for text in complaints) > 3
