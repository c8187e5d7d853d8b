"""faoc invert, against faoc plan."""

import numpy as np
import pytest

from harness import ACE, faoc
from setpoints import actions_csv, assert_within_limits, read_setpoints

SEGMENT = 32


def plan(actions, config=ACE):
    return faoc("plan", "-c", config, "-", stdin=actions).stdout


def invert(setpoints, *flags, config=ACE, status=0):
    return faoc("invert", "-c", config, *flags, "-", stdin=setpoints, status=status)


def table(text):
    return np.loadtxt(text.splitlines(), delimiter=",", skiprows=1, ndmin=2)


def csv(columns):
    return ",".join(columns) + "\n" + actions_csv(zip(*columns.values(), strict=True))


def waves(steps):
    """A smooth demonstration that no planner made: waypoints alone, with no accelerations."""
    time = np.arange(steps + 1) * SEGMENT / 1000
    columns = {"time": time + 7}
    for name in read_setpoints(plan(actions_csv([[0] * 16]))):
        if name.endswith("_pos"):
            columns[name] = 0.1 * np.sin(time) ** 3
            columns[name[:-3] + "vel"] = 0.3 * np.sin(time) ** 2 * np.cos(time)
    return columns


@pytest.mark.parametrize(("spread", "hold"), [(1, 1), (1.5, 1), (1e9, 1), (2, 25)])
def test_a_plan_gives_back_its_actions_and_they_replay_it(spread, hold):
    drawn = np.random.default_rng(1).uniform(-spread, spread, (200 // hold, 16))
    actions = np.repeat(np.clip(drawn, -1, 1), hold, axis=0)
    setpoints = plan(actions_csv(actions))
    found = invert(setpoints).stdout
    np.testing.assert_allclose(table(found), actions, rtol=0, atol=1e-6)
    np.testing.assert_allclose(table(plan(found)), table(setpoints), rtol=0, atol=1e-6)


def test_a_one_dimensional_controller_is_inverted(ace_with):
    config = ace_with("")
    config.write_text(config.read_text().replace("planner:", "planner:\n  controller: 1dacc"))
    actions = np.random.default_rng(2).uniform(-1, 1, (30, 8))
    found = invert(plan(actions_csv(actions), config), config=config).stdout
    np.testing.assert_allclose(table(found), actions, rtol=0, atol=1e-6)


def test_a_demonstration_from_elsewhere_is_met_at_every_waypoint():
    shown = waves(100)
    replayed = read_setpoints(plan(invert(csv(shown)).stdout))
    for name in ("stage1_pos", "arm3_vel"):
        waypoints = replayed[name][: 100 * SEGMENT + 1 : SEGMENT]
        np.testing.assert_allclose(waypoints, shown[name], rtol=0, atol=1e-10)


def test_a_waypoint_out_of_reach_is_named_and_moved_on_request():
    shown = waves(20)
    shown["arm2_pos"][5] += 0.3
    refused = invert(csv(shown), status=1)
    assert "step 5: joint arm2: position 0.3" in refused.stderr
    assert len(table(refused.stdout)) == 4

    moved = invert(csv(shown), "--nearest")
    assert "step 5: joint arm2: moved" in moved.stderr
    assert len(table(moved.stdout)) == 20
    assert_within_limits(plan(moved.stdout))


def test_a_file_that_misses_a_waypoint_or_has_no_rows_is_refused():
    shown = waves(5)
    gapped = {name: np.delete(values, 3) for name, values in shown.items()}
    assert "no row has the waypoint of step 3" in invert(csv(gapped), status=1).stderr
    assert "no row" in invert(",".join(shown) + "\n", status=1).stderr


def test_rows_short_of_a_step_are_pointed_out():
    lines = plan(actions_csv(np.full((3, 16), 0.5))).splitlines()
    result = invert("\n".join(lines[: 2 + 2 * SEGMENT + 5]))
    assert len(table(result.stdout)) == 2
    assert "left out the last 5 ticks" in result.stderr
