"""Runs udp_arm.c as the paper's robot, under a daemon with a key and `hardware`."""

import os
import re
import subprocess
from collections import namedtuple

import numpy as np
import yaml

from harness import ACE, BUILD, wait_until
from setpoints import actions_csv, assert_within_limits

VALID, AT_REST, DETACHED, FAULT = 1, 4, 8, 32
NAMES = list(yaml.safe_load(ACE.read_text())["joint_limits"])
POSE = [0.1] * len(NAMES)

Tick = namedtuple("Tick", "number flags on pose")


def write_key(path):
    path.write_bytes(os.urandom(32))
    path.chmod(0o600)
    return path


def daemon_section(address, port, key, timeout):
    """`timeout` is in seconds, for the controller and for its measurements."""
    udp = {"address": address, "port": port, "key_file": str(key), "history_ticks": 64}
    tracking = {"position_error": 0.05, "timeout": timeout}
    settings = {"hardware": True, "controller_timeout": timeout, "tracking": tracking, "udp": udp}
    return yaml.safe_dump({"daemon": settings})


def saturating_actions(path, steps, seed=0):
    """Corners of the action square, each held for up to half a second."""
    random = np.random.default_rng(seed)
    corners = random.choice([-1, 1], (steps, 2 * len(NAMES)))
    path.write_text(actions_csv(np.repeat(corners, random.integers(1, 16, steps), 0)[:steps]))
    return path


class Arm:
    def __init__(self, spawn, address, delay, key, prefix=()):
        command = [*prefix, BUILD / "udp_arm", address, delay, key, *POSE]
        self.program = spawn(*command, stdin=subprocess.PIPE)
        found = wait_until(lambda: re.search(r"port (\d+)\n", self.program.stderr), "the arm")
        self.port = int(found[1])

    def tell(self, letters):
        self.program.process.stdin.write(letters.encode())
        self.program.process.stdin.flush()

    def flags_since(self, tick):
        return [int(line.partition(",")[0]) for line in self.program.lines()[tick.number :]]

    def next_tick(self):
        """Waits for a tick that is later than this call."""
        number = len(self.program.lines()) + 64  # Some lines may be in its buffer.
        lines = wait_until(lambda: self.program.lines()[number:], "the arm")
        flags, on, *pose = lines[-1].split(",")
        return Tick(number + len(lines) - 1, int(flags), on == "1", [float(word) for word in pose])

    def wait_for(self, flags, on=True):
        """Waits for a later tick with exactly these flags, and returns its positions."""

        def pose():
            tick = self.next_tick()
            return (tick.flags, tick.on) == (flags, on) and tick.pose

        return wait_until(pose, f"flags {flags}")

    def finish(self):
        """Checks the limits for as long as the drives were on. Returns the flags and positions."""
        self.program.process.stdin.close()
        assert self.program.wait() == 0
        rows = np.array([line.split(",") for line in self.program.lines()], dtype=float)
        flags, on, positions = rows[:, 0].astype(int), rows[:, 1], rows[:, 2:]
        edges = np.flatnonzero(np.diff(on, prepend=0, append=0)).reshape(-1, 2)
        assert edges.size, "the drives were never on"
        for first, end in edges:
            driven = positions[max(first - 1, 0) : end]  # From where the arm was before.
            columns = {f"{name}_pos": driven[:, index] for index, name in enumerate(NAMES)}
            assert_within_limits({"time": np.arange(len(driven)) / 1000, **columns})
        return flags, positions
