"""Fixtures for all tests of whole programs. Plain helpers are in harness.py and setpoints.py."""

import signal
import tempfile
from pathlib import Path

import pytest

from harness import ACE, BUILD, FAOCD, LENIENT, SANITIZER_REPORT, Background, Daemon, wait_until


@pytest.fixture
def runtime_dir():
    """An empty directory. Unlike tmp_path, it is short enough for a socket's address."""
    with tempfile.TemporaryDirectory(prefix="faoc-") as name:
        yield Path(name)


@pytest.fixture
def spawn(tmp_path):
    """spawn(*command) starts a Background program, which is killed if it outlives the test."""
    started = []

    def start(*command, **options):
        started.append(Background(command, tmp_path / f"process-{len(started)}", **options))
        return started[-1]

    yield start
    for program in started:
        program.stop(signal.SIGKILL)
    for program in started:
        assert not SANITIZER_REPORT.search(program.stderr), program.stderr


@pytest.fixture
def start_daemon(runtime_dir, spawn):
    """start_daemon(config, *flags) returns a Daemon that is ready, on `runtime_dir`."""

    def start(config=ACE, *flags, **options):
        program = spawn(FAOCD, "-c", config, "--runtime-dir", runtime_dir, *flags, **options)
        started = Daemon(program, runtime_dir)
        wait_until(started.is_ready, "faocd to be ready")
        return started

    return start


@pytest.fixture
def daemon(start_daemon, ace_with):
    """A Daemon for the paper's robot. After the test it must exit cleanly, if it still runs."""
    running = start_daemon(ace_with(LENIENT))
    yield running
    if running.process.poll() is None:
        assert running.stop() == 0, running.log


@pytest.fixture
def ace_with(tmp_path):
    """ace_with(text) writes the paper's robot with `text` appended, and returns the path."""

    def write(text):
        path = tmp_path / "robot.yaml"
        path.write_text(f"{ACE.read_text()}\n{text}\n")
        return path

    return write


@pytest.fixture
def attach(spawn):
    """attach(daemon) starts the example controller, and waits until it has a setpoint."""

    def start(daemon):
        controller = spawn(BUILD / "controller", daemon.directory)
        if not daemon.status()["hardware"]:
            daemon.faoc("sync", "--pose", ",".join("0" * 8))
        wait_until(lambda: controller.stdout.count("\n") > 1, "a setpoint")
        return controller

    return start


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "start_daemon" in item.fixturenames:
            item.add_marker("daemon")
