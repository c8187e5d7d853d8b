"""Nothing moves unasked, where it takes real processes and sockets to show it."""

import array
import contextlib
import os
import signal
import socket
import sys
import time
from pathlib import Path

import pytest

import wire
from harness import ACE, BUILD, LENIENT, ROOT, wait_until
from test_daemon_process import needs_plain_build
from test_drives import FAR, HARDWARE, ZEROS, await_fault, begin_long_move

STALE, BUSY = 5, 11
FAR_POSE = [float(value) for value in FAR.split(",")]

# The worker inherits the socket, and lives until the test closes its standard input.
FORKING_POLICY = f"""
import multiprocessing, os, sys, time
import faocd

def command():
    client.move({FAR_POSE}, speed=0.01, wait=False)
    print(os.getpid(), flush=True)

def work():
    if ending == "worker commands":
        command()
    os.read(pipe, 1)

directory, ending = sys.argv[1:]
pipe = os.dup(0)
client = faocd.Client(directory)
multiprocessing.get_context("fork").Process(target=work).start()
if ending != "worker commands":
    command()
if ending == "close":
    client.close()
if ending == "worker closes" and os.fork() == 0:
    client.close()
    print("closed", flush=True)
    os._exit(0)
os.read(pipe, 1)
"""


@pytest.fixture
def forking_policy(daemon, spawn):
    """forking_policy(ending) returns the program, and the id of the process that commands."""
    pipe, keep_alive = os.pipe()
    library = {"PYTHONPATH": str(ROOT / "python"), "FAOC_LIBRARY": str(BUILD / "libfaoc.so")}

    def start(ending):
        daemon.faoc("sync", "--pose", ZEROS)
        command = (sys.executable, "-c", FORKING_POLICY, daemon.directory, ending)
        policy = spawn(*command, stdin=pipe, env=os.environ | library)
        return policy, int(wait_until(lambda: policy.lines() or policy.stderr, "the move")[0])

    yield start
    os.close(keep_alive)
    os.close(pipe)


def assert_braked_and_free(daemon):
    wait_until(lambda: daemon.status()["mode"] == "holding", "rest")
    assert daemon.status()["pose"][0] < 0.4
    assert daemon.status()["commander"] == 0
    daemon.faoc("move", "--pose", ZEROS)


@needs_plain_build
@pytest.mark.parametrize("ending", ["close", "kill", "worker commands"])
def test_a_forked_worker_does_not_keep_a_motion_up(daemon, forking_policy, ending):
    _, commander = forking_policy(ending)
    if ending != "close":
        assert daemon.status()["commander"] == commander
        os.kill(commander, signal.SIGKILL)
    assert_braked_and_free(daemon)


@needs_plain_build
def test_a_worker_that_closes_its_copy_does_not_end_the_command(daemon, forking_policy):
    policy, commander = forking_policy("worker closes")
    wait_until(lambda: "closed" in policy.lines(), "the worker")
    assert (daemon.status()["mode"], daemon.status()["commander"]) == ("moving", commander)


def files_of(program):
    return list(Path(f"/proc/{program.process.pid}/fd").iterdir())


@contextlib.contextmanager
def suspended(daemon):
    daemon.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        daemon.process.send_signal(signal.SIGCONT)


@pytest.fixture
def on_hardware(start_daemon, ace_with, attach):
    daemon = start_daemon(ace_with(HARDWARE))
    attach(daemon)
    wait_until(lambda: daemon.status()["following"], "the drives")
    return daemon


def test_a_suspended_move_does_not_resume(on_hardware):
    begin_long_move(on_hardware)
    with suspended(on_hardware):
        time.sleep(0.7)
    assert await_fault(on_hardware)["fault"] == "stalled"
    wait_until(lambda: on_hardware.status()["mode"] == "holding", "rest")
    assert on_hardware.status()["pose"][0] < 0.4


def test_a_request_that_lay_unread_is_refused(on_hardware):
    with wire.Connection(on_hardware.directory) as client:
        client.do(wire.HELLO, flags=wire.COMMAND)
        with suspended(on_hardware):
            time.sleep(0.1)
            client.send(wire.MOVE, FAR_POSE)
            time.sleep(1.1)
        assert client.receive().refusal == STALE


def test_a_stop_counts_though_its_sender_gave_up(on_hardware, spawn):
    """Its socket is open once it sleeps, and that is when it waits for the reply."""
    with suspended(on_hardware):
        stop = spawn(*on_hardware.command("stop"))
        wait_until(lambda: any(file.is_socket() for file in files_of(stop)), "the stop")
        time.sleep(0.3)
        stop.stop(signal.SIGKILL)
    wait_until(lambda: on_hardware.status()["stopped"], "the latch")


def test_a_stop_counts_behind_requests_whose_replies_nobody_reads(on_hardware):
    with suspended(on_hardware), wire.Connection(on_hardware.directory) as client:
        for kind in (wire.HELLO, wire.STATUS, wire.STATUS, wire.STOP):
            client.send(kind)
    wait_until(lambda: on_hardware.status()["stopped"], "the latch")


@pytest.mark.parametrize("idle", [32, 60])
def test_a_stop_gets_in_past_any_number_of_clients(daemon, idle):
    daemon.faoc("sync", "--pose", ZEROS)
    begin_long_move(daemon)
    with contextlib.ExitStack() as stack:
        clients = [stack.enter_context(wire.Connection(daemon.directory)) for _ in range(idle)]
        clients[31].do(wire.HELLO)
        assert "32 clients" in daemon.faoc("status", status=1).stderr
        assert "32 clients" in daemon.faoc("move", "--home", status=1).stderr
        daemon.faoc("stop")
        with wire.Connection(daemon.directory) as as_released:
            for kind in (wire.HELLO, wire.STOP):
                as_released.do(kind)
            as_released.do(wire.WAIT, flags=wire.REST)
            assert as_released.ask(wire.HELLO, flags=wire.COMMAND).refusal == BUSY
    wait_until(daemon.is_ready, "room for a client")
    assert_braked_and_free(daemon)


def test_descriptors_that_a_client_passes_are_not_kept(daemon):
    with wire.Connection(daemon.directory) as client:
        client.do(wire.HELLO)
        before = len(files_of(daemon))
        for sequence in range(2, 30):
            rights = (socket.SOL_SOCKET, socket.SCM_RIGHTS, array.array("i", [0]))
            client.socket.sendmsg([wire.request_bytes(wire.HELLO, sequence)], [rights])
            assert client.receive().refusal == 0
        assert len(files_of(daemon)) <= before


SWAPPED = ACE.read_text().replace("arm5:", "@").replace("arm6:", "arm5:").replace("@", "arm6:")


@pytest.mark.parametrize(
    "text", [f"{SWAPPED}\n{LENIENT}", f"{ACE.read_text()}\ndaemon: {{controller_timeout: 0.9}}"]
)
def test_a_restart_that_the_controller_would_misread_strands_it(
    daemon, start_daemon, attach, tmp_path, text
):
    controller = attach(daemon)
    controller.process.send_signal(signal.SIGSTOP)
    fingerprint = daemon.status()["fingerprint"]
    assert daemon.stop() == 0
    (tmp_path / "changed.yaml").write_text(text)
    status = start_daemon(tmp_path / "changed.yaml").status()
    assert (status["fingerprint"], status["fault"]) == (fingerprint, "stranded")
    assert controller.stop(signal.SIGCONT) == 1
