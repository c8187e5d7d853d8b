"""faoc plan, mcis and check, and the shipped robots."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from harness import FAOC, ROOT, faoc
from setpoints import actions_csv, assert_within_limits, random_actions, read_setpoints
from tests.franka.limits import ENVELOPES, breach, excess_speed

RATES = "max_velocity: 2, max_acceleration: 20, max_jerk: 1000"


@pytest.fixture
def leg(tmp_path):
    path = tmp_path / "leg.yaml"
    path.write_text(
        "joint_limits:\n"
        f"  hip: {{min_position: -1, max_position: 2, {RATES}}}\n"
        f"  knee: {{min_position: 10, max_position: 11, {RATES}}}\n"
    )
    return path


def plan(config, actions, *flags, **options):
    return faoc("plan", "-c", config, *flags, "-", stdin=actions, **options)


def sweeps(joints, steps):
    """Drives every joint to one end of its range, and then to the other."""
    return actions_csv([[1, 0] * joints] * steps + [[-1, 0] * joints] * 2 * steps)


def test_a_plan_is_the_start_each_segment_and_a_stop(leg):
    columns = read_setpoints(plan(leg, "1,0,-1,0\n" * 3).stdout)
    assert list(columns) == ["time"] + [
        f"{joint}_{part}" for joint in ("hip", "knee") for part in ("pos", "vel", "acc")
    ]
    assert [column[0] for column in columns.values()] == [0, 0.5, 0, 0, 10.5, 0, 0]
    assert columns["hip_vel"][96] > 0.5
    assert columns["knee_vel"][96] < -0.5
    assert columns["hip_vel"][-1] == columns["hip_acc"][-1] == 0
    assert_within_limits(columns, leg)


def test_the_start_may_be_given(leg):
    columns = read_setpoints(plan(leg, "0,0,0,0", "--start", "-0.25, 10.75").stdout)
    assert (columns["hip_pos"][0], columns["knee_pos"][0]) == (-0.25, 10.75)


@pytest.mark.parametrize(
    ("start", "message"),
    [("0", "has 1 positions; give 2"), ("0,nan", "position 2 is 'nan'"), ("0,12", "knee")],
)
def test_a_bad_start_is_refused(leg, start, message):
    result = plan(leg, "0,0,0,0", "--start", start, status=1)
    assert message in result.stderr
    assert not result.stdout


@pytest.mark.parametrize("start", ["-1,11", "-1.003,11.003", "2.06,9.98"])
def test_a_start_on_or_just_past_a_limit_is_eased_in(leg, start):
    result = plan(leg, random_actions(150, 4), "--start", start)
    assert not result.stderr
    columns = read_setpoints(result.stdout)
    assert_within_limits(columns, leg)
    assert -1 < columns["hip_pos"][-1] < 2
    assert 10 < columns["knee_pos"][-1] < 11


def test_a_continuous_joint_stops_within_its_bound(tmp_path):
    wheel = tmp_path / "wheel.yaml"
    wheel.write_text(
        f"planner: {{rate: 8000}}\njoint_limits: {{wheel: {{has_position_limits: false, {RATES}}}}}"
    )
    assert "position bound of 1024," in faoc("check", "-c", wheel).stdout
    result = plan(wheel, "1,0\n" * 100, "--start", "1021", status=1)
    assert "Rebase" in result.stderr
    columns = read_setpoints(result.stdout)
    assert_within_limits(columns, wheel)
    assert 1022 < columns["wheel_pos"][-1] <= 1024


def test_check_tells_of_a_range_too_far_from_zero(leg):
    assert "rounding" not in faoc("check", "-c", leg).stdout
    far = leg.read_text().replace("10, max_position: 11", "1e5, max_position: 100001")
    text = faoc("check", "-c", "-", stdin=far + "planner: {rate: 8000}").stdout
    assert "rounding can add 12 % of a limit to the differenced setpoints of knee" in text


@pytest.mark.parametrize("row", ["0,0,nan,0", "0,0,1.1,0", "0,0,0"])
def test_a_bad_row_ends_the_plan_at_rest(leg, row):
    good = "1,0,1,0\n" * 4
    result = plan(leg, f"{good}{row}\n{good}", status=1)
    assert "standard input:5: " in result.stderr
    assert result.stdout == plan(leg, good).stdout


def test_actions_are_clipped_on_request(leg):
    expected = plan(leg, "1,-1,0,0").stdout
    leg.write_text(leg.read_text() + "planner: {clip_actions: true}\n")
    assert plan(leg, "7,-1.5,0,0").stdout == expected


def test_rows_are_answered_as_they_come_in_constant_memory(leg):
    def peak_after(steps):
        for _ in range(steps):
            process.stdin.write("0.5,-0.5,-1,1\n")
            process.stdin.flush()
            for _ in range(32):
                assert process.stdout.readline()
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status).group(1))

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    # To catch a use after return, AddressSanitizer fills megabytes with old stack frames.
    options = os.environ.get("ASAN_OPTIONS", "") + ":detect_stack_use_after_return=0"
    env = os.environ | {"ASAN_OPTIONS": options}
    with subprocess.Popen([FAOC, "plan", "-c", leg, "-"], env=env, **pipes) as process:
        before, after = peak_after(100), peak_after(1000)
        process.communicate()
    assert process.returncode == 0
    assert after - before < 1024, "keeping the output would take 4,000 kB"


def test_mcis_holds_the_middle_and_not_a_rush_at_the_end(leg):
    text = faoc("mcis", "-c", leg, "--joint", "knee").stdout
    assert text.startswith("pos,vel,acc,bound\n")
    facets = np.loadtxt(text.splitlines()[1:], delimiter=",")
    assert np.all(facets @ [10.5, 1.9, 0, -1] < 0)
    assert np.any(facets @ [10.95, 1.9, 0, -1] > 0)
    row = re.search(r"^knee .*", faoc("check", "-c", leg).stdout, re.MULTILINE).group().split()
    assert int(row[-1]) == len(facets)
    assert "the joints are hip, knee" in faoc("mcis", "-c", leg, "-j", "toe", status=1).stderr


def test_check_shows_usable_limits_and_a_fingerprint(leg):
    def fingerprint(extra):
        text = faoc("check", "-c", "-", stdin=leg.read_text() + extra).stdout
        return re.search(r"^fingerprint +([0-9a-f]{16})$", text, re.MULTILINE).group(1)

    row = re.search(r"^hip (.*)", faoc("check", "-c", leg).stdout, re.MULTILINE).group(1).split()
    # Positions shrink by a T^2 / 8, and the velocity by j T^2 / 8.
    expected = [-1 + 0.00016, 2 - 0.00016, 2 - 0.008, 20, 1000]
    assert [float(value) for value in row[:5]] == pytest.approx(expected, rel=2e-4)
    assert fingerprint("") == fingerprint("daemon: {lead_ticks: 2} # no matter\n")
    assert fingerprint("") != fingerprint("planner: {velocity_scale: 0.3}\n")


def test_check_fails_where_the_daemon_would(leg):
    text = leg.read_text() + "daemon: {record: {directory: /no/such/folder}}\n"
    assert "/no/such/folder" in faoc("check", "-c", "-", stdin=text, status=1).stderr


def test_check_tells_of_unusual_joints():
    text = (
        "joint_limits:\n"
        f"  wheel: {{has_position_limits: false, {RATES}}}\n"
        f"  toe: {{min_position: 0, max_position: 1, locked_position: 0.5, {RATES}}}\n"
        "  boom: {min_position: -3, max_position: 3, max_velocity: 1, max_acceleration: 1,\n"
        "    max_jerk: 1}\n"
    )
    result = faoc("check", "-c", "-", stdin=text)
    for note in (
        "wheel is continuous",
        "toe is locked",
        "boom is slow, so it has a certified inner",
    ):
        assert note in result.stdout
    assert re.fullmatch(r".* boom, a slow joint \(3 of 3\)\n", result.stderr)


@pytest.mark.parametrize(("name", "joints"), [("ace_128ms", 8), ("panda", 7), ("ur5e", 6)])
def test_a_shipped_robot_plans_within_its_limits(name, joints):
    config = ROOT / "config" / f"{name}.yaml"
    result = plan(config, sweeps(joints, 30) + random_actions(30, 2 * joints))
    assert "warning" not in result.stderr
    assert_within_limits(result.stdout, config)


def test_the_fr3_keeps_both_of_frankas_envelopes_at_every_sample():
    config = ROOT / "config" / "fr3.yaml"
    columns = read_setpoints(plan(config, sweeps(7, 90) + random_actions(100, 14)).stdout)
    assert_within_limits(columns, config)
    position, velocity = (
        np.transpose([columns[f"fr3_joint{number}_{kind}"] for number in range(1, 8)])
        for kind in ("pos", "vel")
    )
    assert excess_speed(position, velocity).max() <= 0
    assert breach(position) is None
    lower, upper, _ = ENVELOPES["deprecated"]
    for room in upper - position, position - lower:
        assert room.min(axis=0).max() < 0.1, "each joint should have come near this end"
