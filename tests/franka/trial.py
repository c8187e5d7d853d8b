"""`make franka-trial`: the installed bridge and pylibfranka against franka-sim, in real time.

The simulator is the judge. It runs in a network namespace that has only the loopback device.
"""

import contextlib
import itertools
import os
import re
import signal
import socket
import sys
import time
from pathlib import Path

import numpy as np
import pylibfranka
import pytest

import faocd
from harness import run, wait_until
from tests.e2e.conftest import runtime_dir, spawn
from tests.franka import timed
from tests.franka.motions import saturating_actions

__all__ = ["runtime_dir", "spawn"]

SECONDS = float(os.environ.get("FAOC_FRANKA_TRIAL_SECONDS", "60"))
SIMULATOR = os.environ["FAOC_FRANKA_SIM_PYTHON"], Path(__file__).with_name("simulator.py")
PROGRAMS = Path(sys.executable).parent
ADDRESS = "127.0.0.1"
# Unlike the robot, the simulator applies a late command. On one processor, with the bridge above
# it, there is none, whatever the machine's load.
PINNED = ["taskset", "--cpu-list", max(os.sched_getaffinity(0)), "chrt", "--fifo"]
# States and commands alike: one packet in 50, and in every 2,000 a run of 15.
LOSSES = """table ip trial { chain packets {
    type filter hook input priority 0;
    meta l4proto udp numgen inc mod 2000 < 15 counter drop
    meta l4proto udp numgen random mod 50 < 1 counter drop
}; }"""
MEASURED = "joint_velocity_violation: dq"

free_physics = pytest.mark.parametrize("pacing", ["free"])


class Cell:
    """The simulator, a daemon and the bridge, as docs/reference/franka.md starts them."""

    def __init__(self, spawn, directory, runtime_dir, pacing):
        self._spawn, self._directory, self._runtime_dir = spawn, directory, runtime_dir
        self._log = directory / "poses"
        self._actions = saturating_actions(0)
        self.simulator = spawn(*PINNED, 50, *SIMULATOR, self._log, pacing, cwd=directory)
        wait_until(lambda: "Server ready" in self.simulator.stderr, "the simulator")
        self.config = directory / "arm.yaml"
        self.config.write_text(
            run(sys.executable, "-m", "faocd.franka.config", cwd=directory).stdout
        )
        if pacing == "free":  # The arm then lags or leads by as much as the two clocks differ.
            patch = {"daemon": {"tracking": {"position_error": 1}}}
            self.config.write_text(faocd.Planner(self.config, patch=patch).config_text)

    def start_daemon(self):
        flags = "-c", self.config, "--runtime-dir", self._runtime_dir
        self.daemon = self._spawn(PROGRAMS / "faocd", *flags, cwd=self._directory)
        wait_until(lambda: "ready in" in self.daemon.stderr, "the daemon")
        self.client = faocd.Client(self._runtime_dir)

    def start_bridge(self, *flags, program=("-m", "faocd.franka")):
        bridge = sys.executable, *program, ADDRESS, "--no-realtime", *flags
        command = *PINNED, 90, *bridge, "--runtime-dir", self._runtime_dir
        self.bridge = self._spawn(*command, cwd=self._directory)

        def follows():
            assert self.bridge.process.poll() is None, self.bridge.stderr
            return self.client.status().following

        wait_until(follows, "the drives to follow")

    def poses(self):
        """Commanded positions, measured positions and measured velocities, each (cycles, 7)."""
        data = self._log.read_bytes()
        return np.frombuffer(data[: len(data) // 168 * 168]).reshape(-1, 3, 7).swapaxes(0, 1)

    def reflexes(self):
        return re.findall(r"(.*) -- aborting the motion", self.simulator.stderr)

    def saturate(self, seconds):
        motions = []
        for action in itertools.islice(self._actions, round(seconds / 0.032)):
            motions.append(self.client.step(action, wait=False, queue=True))
            self.client.wait(motions[max(len(motions) - 8, 0)], "begun")

    def servo(self, seconds):
        """Noisy sines of 0.1 to 0.8 Hz over each joint's range, at 15 Hz of the robot's time."""
        random = np.random.default_rng(0)
        low, high = self.client.limits.min_position, self.client.limits.max_position
        frequency = random.uniform(0.1, 0.8, 7)
        start = self.client.status().tick
        for now in np.arange(0, seconds, 1 / 15):
            while (status := self.client.status()).tick < start + now * 1000 and not status.fault:
                time.sleep(0.01)
            share = 0.5 + np.sin(2 * np.pi * frequency * now) / 2 + random.normal(0, 0.002, 7)
            self.client.servo(low + share * (high - low), wait=False)

    def persist(self, drive):
        """Drives for SECONDS in all, and recovers from each reflex on a measured value."""
        while (left := SECONDS - len(self.poses()[0]) / 1000) > 0 or self.client.status().fault:
            try:
                drive(max(left, 1))
                self.client.wait()
            except faocd.RefusedError:
                assert self.bridge.wait() == 1
                assert MEASURED in self.reflexes()[-1]
                self.start_bridge("--recover")
                self.client.clear()
                self.client.acquire()

    def speed_up(self):
        """Returns with the first joint at top speed, and a second of its range ahead."""
        self.client.move([-2.6, 0, 0, -1.5, 0, 1.5, 0], speed=1)
        self.client.move([2.6, 0, 0, -1.5, 0, 1.5, 0], speed=1, wait=False)
        wait_until(lambda: self.client.status().setpoint[0, 1] > 2.3, "top speed")

    def finish(self):
        """Ends a run, and prints its figures. Returns each joint's top share of its speed limit."""
        self.client.wait()
        status = self.client.status()
        assert self.bridge.stop() == 0, self.bridge.stderr
        assert [reflex for reflex in self.reflexes() if MEASURED not in reflex] == []
        assert (status.fault, status.counters["fallbacks"]) == (None, 0)
        commanded, measured, _ = self.poses()
        speeds = np.quantile(abs(np.diff(commanded, axis=0)), 0.999, axis=0) * 1000
        shares = speeds / self.client.limits.max_velocity
        rates = [float(rate) for rate in re.findall(r"Freq: ([\d.]+)", self.simulator.stderr)]
        print(f"\n{self.bridge.stderr.splitlines()[-1]}, in its last run")
        print(
            f"{len(commanded)} cycles at {np.median(rates):.0f} Hz, {len(self.reflexes())} reflexes"
        )
        print(f"tracking error {abs(commanded - measured).max():.4f} rad, speeds {shares.round(2)}")
        return shares

    def assert_braked(self):
        """From top speed, within the limits, to a motion that the robot saw finish at rest."""
        assert self.reflexes() == []
        assert "session ended (motion finished)" in self.simulator.stderr
        speed = self.poses()[2][:, 0]
        braking = len(speed) - np.flatnonzero(speed > 2.3)[-1]
        print(f"\nfrom {speed.max():.2f} to {speed[-1]:.3f} rad/s; below 2.3 for {braking} cycles")
        assert abs(speed[-1]) < 0.1
        assert self.poses()[1][-1, 0] < 2.5  # Short of the move's end.


@pytest.fixture(scope="session", autouse=True)
def _isolated():
    assert Path(faocd.__file__).is_relative_to(sys.prefix), "faocd is not the installed one"
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "use `make franka-trial`"
    run("ip", "link", "set", "lo", "up")


@pytest.fixture
def pacing():
    return "lockstep"


@pytest.fixture
def simulated(spawn, tmp_path, runtime_dir, pacing):
    cell = Cell(spawn, tmp_path, runtime_dir, pacing)
    yield cell
    print("", *cell.reflexes(), sep="\n")


@pytest.fixture
def cell(simulated):
    simulated.start_daemon()
    simulated.start_bridge()
    return simulated


@free_physics
def test_saturating_actions(cell):
    cell.persist(cell.saturate)
    assert cell.finish().min() > 0.8


@free_physics
def test_servoing(cell):
    cell.persist(cell.servo)
    assert cell.finish().max() > 0.9


@contextlib.contextmanager
def losing_packets():
    """Yields a list, which at the end has the counts of those dropped in runs, and singly."""
    dropped = []
    run("nft", "-f", "/dev/stdin", stdin=LOSSES)
    try:
        yield dropped
        dropped += map(int, re.findall(r"packets (\d+)", run("nft", "list", "ruleset").stdout))
    finally:
        run("nft", "delete", "table", "ip", "trial")


def test_lost_packets(cell):
    with losing_packets() as dropped:
        cell.saturate(SECONDS)
        cell.client.wait()
    cell.finish()
    assert cell.reflexes() == []
    print("dropped in runs, and singly:", *dropped)
    assert min(dropped) > 10 * SECONDS


def test_processor_time(simulated, tmp_path):
    """Prints it for each kind of cycle. No figure fails the test, as machines differ."""
    cell, log = simulated, tmp_path / "cycles"
    cell.start_daemon()
    cell.start_bridge(program=(timed.__file__, log))
    cell.saturate(SECONDS / 2)
    with losing_packets():
        cell.saturate(SECONDS / 2)
    cell.speed_up()
    assert cell.bridge.stop(signal.SIGINT) == 0
    cell.assert_braked()
    times, kinds = np.fromfile(log, np.int64).reshape(-1, 2).T
    for index, kind in enumerate(timed.KINDS):
        micros = times[kinds == index] / 1000
        figures = np.quantile(micros, [0.5, 0.99, 0.999, 1]).round()
        print(f"{kind}: {len(micros)} cycles; median, 99 %, 99.9 % and worst in µs: {figures}")


def test_a_killed_daemon_brakes_the_arm(cell):
    cell.speed_up()
    cell.daemon.stop(signal.SIGKILL)
    assert cell.bridge.wait() == 1
    assert "the daemon has gone" in cell.bridge.stderr
    cell.assert_braked()


def test_an_interrupted_bridge_brakes_the_arm(cell):
    cell.speed_up()
    assert cell.bridge.stop(signal.SIGINT) == 0
    cell.assert_braked()
    assert cell.client.status().fault == "drives"


def test_recovery_from_a_reflex_has_no_jump(cell):
    cell.speed_up()
    cell.simulator.process.send_signal(signal.SIGUSR1)
    assert cell.bridge.wait() == 1
    assert "joint_velocity_violation" in cell.bridge.stderr
    before = len(cell.poses()[0])
    cell.start_bridge("--recover")
    with pytest.raises(faocd.RefusedError, match="fault"):
        cell.client.move([0, 0, 0, -1.5, 0, 1.5, 0])
    cell.client.clear()
    time.sleep(0.2)
    commanded, measured, _ = cell.poses()[:, before:]
    print(f"\nthe held pose is {abs(commanded - measured).max():.1e} rad from the measured one")
    assert np.ptp(commanded, axis=0).max() == 0
    assert abs(commanded - measured).max() < 1e-4
    cell.client.acquire()
    cell.saturate(2)
    cell.client.wait()
    assert cell.bridge.stop() == 0
    assert len(cell.reflexes()) == 1


def test_raw_steps_trip_the_simulator(simulated):
    """The ends of the planner's own segments, each held for its 32 ms."""
    robot = pylibfranka.Robot(ADDRESS, pylibfranka.RealtimeConfig.kIgnore)
    os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))  # libfranka has raised it.
    planner = faocd.Planner(simulated.config)
    control = robot.start_joint_position_control(pylibfranka.ControllerMode.JointImpedance)
    planner.reset(control.readOnce()[0].q_d)

    def send_steps():
        for action in itertools.islice(saturating_actions(0), 30):
            for _ in range(32):
                control.writeOnce(pylibfranka.JointPositions(planner.state[:, 0]))
                control.readOnce()
            planner.step(action)

    with pytest.raises(pylibfranka.ControlException, match="discontinuity"):
        send_steps()


@free_physics
def test_late_physics_trips_a_measured_velocity(cell):
    """The commands are as good as ever, but the simulator's arm falls behind and catches up."""
    cell.speed_up()
    cell.simulator.process.send_signal(signal.SIGUSR1)
    assert cell.bridge.wait() == 1
    assert cell.reflexes()[0].startswith(f"{MEASURED} joint 1")
