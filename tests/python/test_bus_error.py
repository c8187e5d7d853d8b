"""A Ring survives truncation whatever faulthandler does, and any other SIGBUS still kills."""

import signal
import subprocess
import sys

import pytest

from harness import PATIENCE

# Each history has a child, with a copy of the ring to truncate. The daemon would exit on that.
PROGRAM = """
import faulthandler, fcntl, mmap, os, resource, shutil, signal, struct, sys, tempfile
import faocd

def open_ring():
    global ring, directory
    directory = tempfile.mkdtemp(dir=".")
    for name in "ring", "ring.ack":
        shutil.copy(f"{sys.argv[1]}/{name}", directory)
    locked = os.open(f"{directory}/ring", os.O_RDWR)
    fcntl.fcntl(locked, fcntl.F_OFD_SETLK, struct.pack("hhqqi4x", fcntl.F_WRLCK, 0, 0, 0, 0))
    ring = faocd.Ring(directory, control=True)

def truncate_and(use):
    for name in "ring", "ring.ack":
        os.truncate(f"{directory}/{name}", 0)
    use()
    assert not ring.alive()

def fault_elsewhere():
    with tempfile.TemporaryFile() as file:
        file.truncate(4096)
        mapping = mmap.mmap(file.fileno(), 4096)
        file.truncate(0)
        mapping[0]

ACTIONS = {
    "open": open_ring,
    "enable": faulthandler.enable,
    "disable": faulthandler.disable,
    "use": lambda: ring.read(ring.now()),
    "read": lambda: truncate_and(lambda: ring.read(1)),
    "now": lambda: truncate_and(ring.now),
    "alive": lambda: truncate_and(ring.alive),
    "report": lambda: truncate_and(lambda: ring.report(1, [0] * 8, [0] * 8, drives_on=False)),
    "fault": fault_elsewhere,
    "kill": lambda: os.kill(os.getpid(), signal.SIGBUS),
}
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
for history in sys.argv[2:]:
    reader, writer = os.pipe()
    if not (child := os.fork()):
        os.dup2(writer, 2)
        for word in history.split():
            ACTIONS[word]()
        os._exit(0)
    os.close(writer)
    dumps = os.fdopen(reader).read().count("Fatal Python error: Bus error")
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), dumps)
"""
ENABLED = ["enable open", "open enable", "enable open disable enable", "open enable open"]
DISABLED = [
    *("open", "enable open disable", "open enable disable", "open enable use disable"),
    *("enable open disable open", "enable open disable use enable use disable"),
]


@pytest.fixture
def outcomes(stepped_daemon, tmp_path):
    """outcomes(histories) has each one's exit status, and how many tracebacks it dumped."""

    def play(histories):
        command = sys.executable, "-c", PROGRAM, stepped_daemon.directory, *histories
        output = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=PATIENCE)
        rows = [tuple(map(int, line.split())) for line in output.splitlines()]
        return dict(zip(histories, rows, strict=True))

    return play


def test_a_truncated_ring_is_survived(outcomes):
    uses = "read", "now", "alive", "report"
    histories = [f"{start} {use}" for start in ENABLED + DISABLED for use in uses]
    assert outcomes(histories) == dict.fromkeys(histories, (0, 0))


def test_another_bus_error_kills_and_is_dumped_once_if_enabled(outcomes):
    expected = {f"{start} use fault": (-signal.SIGBUS, 0) for start in DISABLED}
    expected |= {
        f"{start} use {end}": (-signal.SIGBUS, 1) for start in ENABLED for end in ("fault", "kill")
    }
    assert outcomes([*expected]) == expected
