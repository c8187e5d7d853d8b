"""The limiter's commands, judged by their differences against Franka's own figures."""

import numpy as np
import pytest

import faocd
from faocd.franka.config import config_text
from faocd.franka.limiter import Limiter
from tests.franka import fake
from tests.franka.limits import breach, excess_speed
from tests.franka.motions import planned_path

SETTLING_TICKS = 500
NO_ENVELOPES = {"joint_limits": {f"fr3_joint{n}": {"velocity_envelope": None} for n in range(1, 8)}}
NARROW = {
    f"fr3_joint{number}": {"min_position": position - 0.3, "max_position": position + 0.3}
    for number, position in enumerate(fake.START, 1)
}


def arm():
    return faocd.Planner.from_text(config_text())


class Loop:
    """A limiter and a robot, which start at rest. The robot's path has a row for each tick."""

    def __init__(self, limits, setpoints):
        self.setpoints = setpoints
        self.robot, self.limiter = fake.Generator(setpoints[0]), Limiter(limits, setpoints[0])
        self._added = len(self.robot.path)

    @classmethod
    def at(cls, limits, setpoints, tick):
        """In motion, as if it had followed the setpoints up to `tick`."""
        loop = cls(limits, setpoints[tick - 8 :])
        loop.robot.path[:] = loop.setpoints[:3]
        loop._added = 1
        for position in loop.setpoints[3:9]:
            loop.command()
            loop.send([position])
        return loop

    def command(self):
        """For the next tick. The setpoints end at rest."""
        while self._added <= len(self.robot.path):
            position = self.setpoints[min(self._added, len(self.setpoints) - 1)]
            self.limiter.add_setpoint(np.outer(position, [1, 0, 0]).tobytes())
            self._added += 1
        return self.limiter.follow()[0]

    def send(self, commands):
        """None is a lost command. Only the last cycle's state arrives."""
        for command in commands:
            self.robot.step(command)
        self.limiter.observe(len(commands), *self.robot.reported())

    def brake(self):
        """Returns the stop, after the three commands before it."""
        start = len(self.robot.path)
        while not self.limiter.at_rest:
            self.send([self.limiter.brake()])
            assert len(self.robot.path) < start + 2000 * self.limiter.longest_stop
        self.send([self.limiter.brake()])
        return np.array(self.robot.path[start - 3 :])


def play(planner, seed, share, longest, steps=60):
    """Loses up to `longest` packets in a row after a `share` of the cycles.

    Returns the robot's path, its distance from the setpoint in each cycle, and the losses.
    """
    setpoints = planned_path(planner, fake.START, seed, steps)
    random = np.random.default_rng(seed)
    loop, losses = Loop(planner.limits, setpoints), 0
    path = loop.robot.path
    while len(path) < len(setpoints) + SETTLING_TICKS:
        commands = [loop.command()]
        if len(path) < len(setpoints) and random.random() < share:
            # Either this command is lost too, or only the states after it.
            commands = commands[: random.integers(2)] + [None] * random.integers(1, longest + 1)
            losses += 1
        loop.send(commands)
    setpoints = np.pad(setpoints, [(0, len(path) - len(setpoints)), (0, 0)], "edge")
    return path, abs(path - setpoints).max(axis=1), losses


def test_without_losses_the_commands_are_the_setpoints():
    path, errors, _ = play(faocd.Planner("fr3"), 0, 0, 0, steps=600)
    assert (breach(path), max(errors)) == (None, 0)


def test_after_one_lost_packet_the_bare_setpoint_is_a_jump():
    robot = fake.Generator(fake.START)
    for tick, setpoint in enumerate(planned_path(arm(), fake.START, 0, 60)):
        robot.step(setpoint if tick % 50 else None)
    assert "acceleration" in breach(robot.path)


@pytest.mark.parametrize(("share", "longest"), [(0.2, 1), (0.008, 19)])
def test_the_commands_rejoin_within_the_limits(share, longest):
    path, errors, losses = play(arm(), longest, share, longest)
    assert breach(path) is None
    assert losses >= 10
    assert 0 < max(errors) < 0.03
    assert errors[-1] == 0


def test_single_losses_are_bridged_at_the_robots_full_limits():
    path, errors, losses = play(faocd.Planner("fr3"), 1, 0.02, 1)
    assert (breach(path), errors[-1]) == (None, 0)
    assert losses >= 10


@pytest.mark.parametrize(
    ("name", "patch", "furthest"), [("fr3_deprecated", {}, 0.05), ("fr3", NO_ENVELOPES, 0.5)]
)
def test_setpoints_that_would_break_an_envelope_are_held_back(name, patch, furthest):
    planner = faocd.Planner(name, patch=patch)
    assert "velocity" in breach(planned_path(planner, fake.START, 0, 400))
    path, errors, _ = play(planner, 0, 0, 0, steps=400)
    assert breach(path) is None
    assert max(errors) < furthest


def test_a_report_that_repeats_the_last_is_not_believed():
    planner = faocd.Planner("fr3")
    loop = Loop(planner.limits, planned_path(planner, fake.START, 0, 5))
    for tick in range(3, 150):
        loop.robot.step(loop.command())
        if tick % 30 < 27:
            report = loop.robot.reported()
        loop.limiter.observe(1, *report)
    assert np.array_equal(loop.robot.path, loop.setpoints[:150])


def timings(setpoints, count):
    """Ticks throughout, and before each joint comes closest to each speed limit and each end."""
    position, velocity = setpoints[1:], np.diff(setpoints, axis=0) * 1000
    ticks = set(np.linspace(8, len(position), count, dtype=int))
    for side in (-1, 1):
        excess = np.where(side * velocity > 0.1, excess_speed(position, velocity), -np.inf)
        for closest in np.argmax([excess, side * position], axis=1):
            ticks.update(np.concatenate([closest - before for before in (0, 30, 200)]))
    return sorted(tick for tick in ticks if tick >= 8)


@pytest.mark.parametrize(
    ("config", "patch"),
    [
        ("fr3", {}),
        ("arm", {}),
        ("fr3", {"planner": {"velocity_scale": 0.3, "acceleration_scale": 0.7, "jerk_scale": 0.1}}),
        ("fr3", {"planner": {"jerk_scale": 0.02}}),
        ("fr3", {"planner": {"jerk_scale": 0.02}, "joint_limits": NARROW}),
    ],
)
def test_a_stop_at_any_time_keeps_the_robots_limits_and_the_configured(config, patch):
    planner = faocd.Planner(arm() if config == "arm" else config, patch=patch)
    limits = planner.limits
    setpoints = planned_path(planner, fake.START, 2, 600)
    for tick in timings(setpoints, 30):
        stop = Loop.at(limits, setpoints, tick).brake()
        assert breach(stop) is None, tick
        assert np.all((limits.min_position <= stop) & (stop <= limits.max_position)), tick
        # These allow for the rounding of the positions, as doubles.
        assert np.all(abs(np.diff(stop, 2, axis=0)) * 1e6 <= limits.max_acceleration + 1e-8), tick
        assert np.all(abs(np.diff(stop, 3, axis=0)) * 1e9 <= limits.max_jerk + 1e-5), tick


def test_a_stop_just_after_a_long_gap_keeps_the_robots_limits():
    planner = arm()
    setpoints = planned_path(planner, fake.START, 2, 600)
    for tick in timings(setpoints, 30):
        loop = Loop.at(planner.limits, setpoints, tick)
        loop.command()
        loop.send([None] * 19)
        assert breach(loop.brake()) is None, tick


def test_a_joint_at_rest_beyond_its_envelope_and_range_is_left_there():
    pose = [2.749, *fake.START[1:]]
    loop = Loop(arm().limits, [pose])
    for _ in range(5):
        loop.send([loop.command()])
    loop.brake()
    assert not np.ptp(loop.robot.path, axis=0).any()
