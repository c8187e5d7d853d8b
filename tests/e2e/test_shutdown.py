"""A signal ends the daemon after it has braked, whatever else is blocked."""

import contextlib
import fcntl
import os
import resource
import signal
import socket
import sys
from pathlib import Path

import pytest

from harness import ACE, FAOCD, LENIENT, Daemon, run, wait_until
from setpoints import assert_within_limits, read_setpoints
from udp_arm import daemon_section

# The shell leaves the daemon in its place, with the log at the path that comes first.
LOGGING_TO = "sh", "-c", 'exec "$@" 2>"$0"'


@pytest.fixture
def make_pipe(tmp_path):
    """make_pipe(name) gives a small FIFO that is open, and is never read."""
    with contextlib.ExitStack() as stack:

        def make(name):
            os.mkfifo(tmp_path / name)
            held = os.open(tmp_path / name, os.O_RDWR | os.O_NONBLOCK)
            stack.callback(os.close, held)
            fcntl.fcntl(held, fcntl.F_SETPIPE_SZ, 4096)
            return tmp_path / name

        yield make


def fill(pipe):
    writer = os.open(pipe, os.O_WRONLY | os.O_NONBLOCK)
    with contextlib.suppress(BlockingIOError):
        while os.write(writer, b"\n"):
            pass
    os.close(writer)


def terminate_in_motion(daemon, spawn, is_blocked):
    """Returns a check of the end, so that several daemons can wait out their seconds together."""
    daemon.faoc("sync", "--pose", "0,0,0,0,0,0,0,0")
    listener = spawn(*daemon.command("listen"))
    wait_until(lambda: listener.stdout, "the listener")
    daemon.faoc("move", "--pose", "0.5,0.5,1,1,1,1,1,1", "--speed", 0.01, "--no-wait")
    wait_until(lambda: daemon.status()["pose"][0] > 0 and is_blocked(), "the blockage")
    daemon.process.terminate()

    def check():
        assert daemon.wait() == listener.wait() == 0
        assert_within_limits(listener.stdout)
        stream = read_setpoints(listener.stdout)
        assert 0 < stream["stage1_pos"][-1] < 0.5
        assert not any(values[-1] for name, values in stream.items() if name.endswith("_vel"))

    return check


def test_blocked_outputs_do_not_hold_up_the_end(spawn, make_pipe, ace_with, runtime_dir):
    config = ace_with(LENIENT)

    def start(name, *flags, prefix=(), **options):
        command = FAOCD, "-c", config, "--runtime-dir", runtime_dir / name, *flags
        daemon = Daemon(spawn(*prefix, *command, **options), runtime_dir / name)
        wait_until(lambda: daemon.faoc("status", status=None).returncode == 0, "faocd")
        return daemon

    recording = make_pipe("recording")
    stalled = start("stalled", "--record", recording)
    fill(recording)
    checks = [terminate_in_motion(stalled, spawn, lambda: True)]

    log = make_pipe("log")
    full = start("full", "--record", runtime_dir / "recording", prefix=(*LOGGING_TO, log))
    fill(log)
    resource.prlimit(full.process.pid, resource.RLIMIT_FSIZE, (0, 0))
    checks.append(terminate_in_motion(full, spawn, lambda: not full.status()["recording"]))

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(runtime_dir / "notify"))
        # Its main thread never gets to join the others.
        sanitizer = os.environ.get("TSAN_OPTIONS", "") + ":report_thread_leaks=0"
        variables = {"NOTIFY_SOCKET": manager.getsockname(), "TSAN_OPTIONS": sanitizer}
        unheard = start("unheard", env=os.environ | variables)
        with contextlib.suppress(BlockingIOError):
            while True:  # Until its queue is full, and not just one sender's buffer.
                with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                    sender.sendto(b"x", socket.MSG_DONTWAIT, manager.getsockname())
        checks.append(terminate_in_motion(unheard, spawn, lambda: True))
        for check in checks:
            check()
    assert "does not take the end of the recording" in stalled.log


def catches(process, number):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("SigCgt:")[2].split()[0], 16) >> (number - 1) & 1


@pytest.mark.parametrize("waits_for", ["config", "recording", "log"])
def test_a_start_that_waits_for_a_pipe_is_ended(spawn, make_pipe, runtime_dir, tmp_path, waits_for):
    unopened, log = tmp_path / "unopened", make_pipe("log")
    os.mkfifo(unopened)
    fill(log)
    command = {
        "config": (FAOCD, "-c", unopened),
        "recording": (FAOCD, "-c", ACE, "--record", unopened),
        "log": (*LOGGING_TO, log, FAOCD, "-c", ACE),
    }[waits_for]
    program = spawn(*command, "--runtime-dir", runtime_dir)
    is_there = {
        "config": lambda: catches(program.process, signal.SIGTERM),
        "recording": lambda: f"waiting for a reader of the pipe {unopened}" in program.stderr,
        "log": (runtime_dir / "ring").exists,
    }[waits_for]
    wait_until(is_there, "the start")
    assert program.stop() == 0


@pytest.mark.parametrize(("name", "status"), [("key", 78), ("latch", 1)])
def test_a_pipe_in_a_file_s_place_is_refused(runtime_dir, ace_with, name, status):
    os.mkfifo(runtime_dir / name, 0o600)
    config = ace_with(daemon_section("127.0.0.1", 9, runtime_dir / "key", 1))
    result = run(FAOCD, "-c", config, "--runtime-dir", runtime_dir, status=status)
    assert str(runtime_dir / name) in result.stderr


def test_pipes_in_the_place_of_its_own_files_do_not_hold_up_the_start(runtime_dir, start_daemon):
    for name in "lock", "ring", "ring.ack", "ring.ack.old", "ring.new":
        os.mkfifo(runtime_dir / name)
    assert start_daemon().stop() == 0


def test_a_signal_that_the_parent_had_blocked_ends_it(spawn, runtime_dir):
    program = (
        "import os, signal, sys; signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM]);"
        "os.execv(sys.argv[1], sys.argv[1:])"
    )
    command = sys.executable, "-c", program, FAOCD, "-c", ACE, "--runtime-dir", runtime_dir
    daemon = Daemon(spawn(*command), runtime_dir)
    wait_until(daemon.is_ready, "faocd")
    assert daemon.stop() == 0
