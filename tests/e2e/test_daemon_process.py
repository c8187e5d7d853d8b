"""The daemon as a process: its directory, its privileges and what it tells systemd."""

import contextlib
import ctypes
import os
import re
import resource
import shutil
import signal
import socket
import stat
import sys
import tempfile
import time
from pathlib import Path

import pytest

import wire
from harness import ACE, FAOC, FAOCD, PATIENCE, ROOT, Daemon, faoc, run, wait_until
from setpoints import random_actions

NOBODY = 65534
needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="changes user")
needs_plain_build = pytest.mark.skipif(
    re.search(rb"__[at]san_init", FAOCD.read_bytes()) is not None,
    reason="a sanitizer has memory of its own",
)


def test_the_command_line(tmp_path):
    assert "--runtime-dir" in run(FAOCD, "--help").stdout
    assert run(FAOCD, "--version").stdout.split()[1] == faoc("--version").stdout.split()[1]
    assert "--config" in run(FAOCD, status=2).stderr
    assert "absent.yaml" in run(FAOCD, "-c", tmp_path / "absent.yaml", status=78).stderr
    assert "no daemon is running" in faoc("status", "--runtime-dir", tmp_path, status=1).stderr


def test_a_second_daemon_is_refused_and_harms_nothing(daemon):
    second = run(FAOCD, "-c", ACE, "--runtime-dir", daemon.directory, status=1)
    assert "already running" in second.stderr
    assert daemon.is_ready()
    modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in daemon.directory.iterdir()}
    assert modes == {
        "control.sock": 0o660,
        "setpoints.sock": 0o660,
        "ring": 0o640,
        "ring.ack": 0o660,
        "lock": 0o600,
        "latch": 0o600,
    }


def test_a_file_in_a_sockets_place_is_left_alone(runtime_dir):
    (runtime_dir / "control.sock").write_text("precious")
    assert "control.sock" in run(FAOCD, "-c", ACE, "--runtime-dir", runtime_dir, status=1).stderr
    assert (runtime_dir / "control.sock").read_text() == "precious"


def test_a_directory_too_long_for_a_sockets_address(tmp_path, spawn):
    directory = tmp_path / ("long" * 40)
    daemon = Daemon(spawn(FAOCD, "-c", ACE, "--runtime-dir", directory), directory)
    wait_until(daemon.is_ready, "faocd")
    faoc("status", env={**os.environ, "FAOC_RUNTIME_DIR": str(directory)})


def test_real_time_that_is_denied_is_a_warning_unless_required(start_daemon, ace_with, runtime_dir):
    required = ace_with("daemon: {realtime: {tick_cpus: 1023, required: true}}")
    assert "tick_cpus" in run(FAOCD, "-c", required, "--runtime-dir", runtime_dir, status=78).stderr
    daemon = start_daemon(ace_with("daemon: {realtime: {tick_cpus: 1023}}"))
    assert "warning: cannot run on the CPUs" in daemon.log
    assert not daemon.status()["realtime"]


def threads_of(daemon):
    tasks = Path(f"/proc/{daemon.process.pid}/task").iterdir()
    return {(task / "comm").read_text().strip(): task for task in tasks}


def test_threads_get_their_cpus_and_priorities(start_daemon, ace_with):
    cpu = max(os.sched_getaffinity(0))
    daemon = start_daemon(
        ace_with(f"daemon: {{realtime: {{tick_cpus: [{cpu}], tick_priority: 7}}}}")
    )
    tick, plan = (int(threads_of(daemon)[name].name) for name in ("faocd-tick", "faocd-plan"))
    assert os.sched_getaffinity(tick) == {cpu}
    priorities = [os.sched_getparam(thread).sched_priority for thread in (tick, plan)]
    assert priorities == ([7, 6] if daemon.status()["realtime"] else [0, 0])


@needs_plain_build
def test_it_is_small_and_once_running_has_no_page_fault(spawn, tmp_path):
    def page_faults():
        names = ("faocd-tick", "faocd-plan")
        fields = [(threads_of(daemon)[name] / "stat").read_text().split() for name in names]
        return [int(field[9]) + int(field[11]) for field in fields]

    # On a disk, write-back would make the ring's pages fault again. /run is in memory too.
    with tempfile.TemporaryDirectory(dir="/dev/shm") as name:
        command = (FAOCD, "-c", ACE, "--runtime-dir", name, "--record", tmp_path / "recording")
        daemon = Daemon(spawn(*command), Path(name))
        wait_until(daemon.is_ready, "faocd")
        before = page_faults()
        spawn(*daemon.command("listen"))
        daemon.faoc("send", "-", stdin=random_actions(10))
        daemon.faoc("move", "--home")
        daemon.faoc("move", "--pose", "9,0,0,0,0,0,0,0", status=1)
        assert page_faults() == before
        status = Path(f"/proc/{daemon.process.pid}/status").read_text()
        assert int(re.search(r"VmHWM:\s*(\d+) kB", status)[1]) < 32000
        assert daemon.stop() == 0


@needs_root
def test_credentials_decide_who_may_command(start_daemon, ace_with, runtime_dir):
    def stop_as_nobody(groups, status):
        options = {"user": NOBODY, "group": NOBODY, "extra_groups": groups, "status": status}
        return run(runtime_dir / "faoc", "stop", "--runtime-dir", runtime_dir, **options).stderr

    shutil.copy(FAOC, runtime_dir)
    runtime_dir.chmod(0o755)
    daemon = start_daemon()
    assert "join the daemon's group" in stop_as_nobody([], 1)
    stop_as_nobody([os.getegid()], 0)
    daemon.stop()
    start_daemon(ace_with("daemon: {access: {group: 4321}}"))
    assert "may only observe" in stop_as_nobody([os.getegid()], 1)
    stop_as_nobody([os.getegid(), 4321], 0)


@needs_root
def test_without_privileges_it_warns_and_runs(spawn, runtime_dir):
    def drop_privileges():
        resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0))
        os.setuid(NOBODY)

    os.chown(runtime_dir, NOBODY, NOBODY)
    program, config = (shutil.copy(path, runtime_dir) for path in (FAOCD, ACE))
    command = (program, "-c", config, "--runtime-dir", runtime_dir)
    daemon = Daemon(spawn(*command, preexec_fn=drop_privileges), runtime_dir)
    wait_until(daemon.is_ready, "faocd")
    daemon.faoc("send", "-", stdin=random_actions(2))
    assert "LimitRTPRIO" in daemon.log


@pytest.fixture
def manager(runtime_dir):
    """A stand-in for systemd's notification socket."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notifications:
        notifications.bind(str(runtime_dir / "notify"))
        notifications.settimeout(PATIENCE)
        yield notifications


def await_notice(manager, prefix):
    while not any(line.startswith(prefix) for line in manager.recv(4096).decode().split("\n")):
        pass


@pytest.mark.parametrize("clock", ["internal", "external"])
def test_systemd_hears_of_readiness_life_and_the_end(spawn, ace_with, manager, runtime_dir, clock):
    environment = {**os.environ, "NOTIFY_SOCKET": manager.getsockname(), "WATCHDOG_USEC": "200000"}
    config = ace_with(f"daemon: {{clock: {clock}}}")
    daemon = spawn(FAOCD, "-c", config, "--runtime-dir", runtime_dir, env=environment)
    await_notice(manager, "READY=1")
    with wire.Connection(runtime_dir) as client:
        client.take_command([0] * 8)
    for notice in ("STATUS=holding", "WATCHDOG=1", "WATCHDOG=1"):
        await_notice(manager, notice)
    daemon.process.send_signal(signal.SIGTERM)
    await_notice(manager, "STOPPING=1")
    assert daemon.wait() == 0


@contextlib.contextmanager
def thread_held(thread):
    """Stops one thread of a child, as a debugger would."""
    seize, interrupt, detach, all_children = 0x4206, 0x4207, 17, 0x40000000
    ptrace = ctypes.CDLL(None).ptrace
    if ptrace(seize, thread, None, None) != 0:
        pytest.skip("ptrace is not allowed here")
    try:
        ptrace(interrupt, thread, None, None)
        os.waitpid(thread, all_children)
        yield
    finally:
        ptrace(detach, thread, None, None)


@pytest.mark.parametrize("name", ["faocd-tick", "faocd-plan"])
def test_the_watchdog_starves_while_a_thread_is_stuck(start_daemon, manager, name):
    daemon = start_daemon(env={**os.environ, "NOTIFY_SOCKET": manager.getsockname()})
    await_notice(manager, "WATCHDOG=1")
    with thread_held(int(threads_of(daemon)[name].name)):
        manager.settimeout(0.5)
        deadline = time.monotonic() + PATIENCE
        with contextlib.suppress(TimeoutError):
            while manager.recv(4096):
                assert time.monotonic() < deadline, "the watchdog is still fed"
    manager.settimeout(PATIENCE)
    await_notice(manager, "WATCHDOG=1")


# As systemd does: the sockets become descriptors 3 and 4, and the environment says so.
ACTIVATE = """
import os, socket, sys
for number, name in [(3, "setpoints.sock"), (4, "control.sock")]:
    door = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    door.bind(f"{sys.argv[-1]}/{name}")
    door.listen()
    os.dup2(door.detach(), number)
    os.set_inheritable(number, True)
log = os.fstat(2)
os.environ.update(LISTEN_FDS="2", LISTEN_PID=str(os.getpid()))
os.environ.update(JOURNAL_STREAM=f"{log.st_dev}:{log.st_ino}")
os.execv(sys.argv[1], sys.argv[1:])
"""


def test_socket_activation_and_the_journal(spawn, runtime_dir):
    command = (sys.executable, "-c", ACTIVATE, FAOCD, "-c", ACE, "--runtime-dir", runtime_dir)
    daemon = Daemon(spawn(*command), runtime_dir)
    wait_until(daemon.is_ready, "faocd")
    daemon.faoc("sync", "--pose", "0,0,0,0,0,0,0,0")
    assert daemon.faoc("listen", "--ticks", 5).stdout.count("\n") == 6
    assert daemon.stop() == 0
    assert (runtime_dir / "control.sock").is_socket()
    assert "<6>ready in" in daemon.log


def test_the_unit_grants_the_highest_priority_that_can_be_configured(ace_with):
    unit = (ROOT / "systemd/faocd.service").read_text()
    granted = int(re.search(r"^LimitRTPRIO=(\d+)$", unit, re.MULTILINE)[1])
    for priority, status in (granted, 0), (granted + 1, 1):
        config = ace_with(f"daemon: {{realtime: {{tick_priority: {priority}}}}}")
        faoc("check", "-c", config, status=status)


@pytest.mark.parametrize("size", [0, 1024, 8192])
def test_a_small_limit_on_file_size_is_named(runtime_dir, size):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    result = run(FAOCD, "-c", ACE, "--runtime-dir", runtime_dir, preexec_fn=limit, status=1)
    assert re.search(f"{runtime_dir}/.*File too large.*ulimit -f", result.stderr)
    assert not (runtime_dir / "ring.new").exists()
