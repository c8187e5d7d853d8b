"""The shield on real robots, judged on every tick. `make shield-trial` has the full lengths."""

import itertools
import os
import subprocess

import numpy as np
import pinocchio as pin
import pytest

from cells import (
    MARGIN,
    assert_clear,
    assert_within_limits,
    exploring,
    furnished,
    judge_of,
    planner_in,
    section,
    table,
    table_and_post,
    wild_targets,
)
from harness import faoc
from robots import ALOHA, BUILD, PANDA, ROBOTS, SO101, UR5

SECONDS = float(os.environ.get("FAOC_SHIELD_SECONDS", "12"))
MISHAPS = int(os.environ.get("FAOC_SHIELD_MISHAPS", "24"))  # In all.
SPELL = 60  # Steps of one kind of command.
JUDGED_AT_ONCE = 64  # Spells


def steps_in(planner, seconds):
    return round(seconds * planner.rate / planner.segment_ticks)


@pytest.mark.parametrize("robot", ROBOTS.values(), ids=ROBOTS)
def test_exploring_and_wild_targets_keep_every_margin_and_limit(robot):
    obstacles, generator = furnished(robot), np.random.default_rng(1)
    planner = planner_in(robot, obstacles)
    kinds = (
        (planner.step, exploring(planner, generator)),
        (planner.servo, wild_targets(planner, generator)),
    )
    spells = range(-(-steps_in(planner, SECONDS) // SPELL))
    positions, least, flags = np.tile(robot.home, (3, 1)), np.inf, []
    for first in spells[::JUDGED_AT_ONCE]:
        played = [positions[-3:]]
        for spell in spells[first : first + JUDGED_AT_ONCE]:
            plan, commands = kinds[spell % 2]
            for command in itertools.islice(commands, SPELL):
                played.append(plan(command).position)
                report = planner.shield_report
                flags.append((report.changed, report.braked, report.unproven))
        positions = np.vstack(played)
        assert_within_limits(planner, positions)
        least = min(least, assert_clear(robot, positions, obstacles))
    changed, braked, unproven = np.mean(flags, axis=0)
    print(f"\n{robot.name}: {SECONDS:g} s, least clearance {least * 1000:.4f} mm, ", end="")
    print(f"{changed:.1%} of steps changed, {braked:.2%} braked")
    assert changed > 0.02
    assert (unproven, planner.fallbacks) == (0, 0)


@pytest.mark.parametrize("robot", ROBOTS.values(), ids=ROBOTS)
def test_stops_kills_and_freezes_keep_every_margin_and_limit(robot, tmp_path):
    obstacles, config = furnished(robot), tmp_path / "cell.yaml"
    planner = planner_in(robot, obstacles)
    config.write_text(planner.config_text)
    pose, count = " ".join(map(str, robot.home)), str(MISHAPS // len(ROBOTS))
    command = BUILD / "soak/shield_mishaps", config, pose, count
    positions, least = np.tile(robot.home, (3, 1)), np.inf
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as daemon:
        while block := daemon.stdout.read(positions[0].nbytes * 2**17):
            positions = np.vstack(
                [positions[-3:], np.frombuffer(block).reshape(-1, planner.joints)]
            )
            assert_within_limits(planner, positions)
            least = min(least, assert_clear(robot, positions, obstacles))
        summary = daemon.stderr.read().decode()
    assert daemon.returncode == 0, summary
    print(f"\n{robot.name}: {summary}; least clearance {least * 1000:.4f} mm")


def explore(planner, seconds):
    """The mean joint speed, and the share of steps that were wholly braked."""
    actions = exploring(planner, np.random.default_rng(2))
    speeds, braked = [], []
    for action in itertools.islice(actions, steps_in(planner, seconds)):
        speeds.append(np.abs(planner.step(action).velocity).mean())
        braked.append(planner.shielded and planner.shield_report.braked)
    return np.mean(speeds), np.mean(braked)


@pytest.mark.parametrize(("robot", "goal"), [(PANDA, 0.9), (UR5, 0.75)], ids=["panda", "ur5"])
def test_an_exploring_arm_keeps_its_speed(robot, goal):
    seconds = max(SECONDS, 160)
    free, _ = explore(planner_in(robot, None), seconds)
    speed, braked = explore(planner_in(robot, table_and_post(robot)), seconds)
    print(f"\n{robot.name}: {speed / free:.1%} of the speed, {braked:.2%} of steps braked")
    assert speed >= goal * free
    assert braked <= 0.01


@pytest.mark.parametrize("robot", ROBOTS.values(), ids=ROBOTS)
def test_a_plan_that_is_clear_by_a_centimetre_more_is_untouched(robot):
    obstacles = furnished(robot)
    planner, twin = planner_in(robot, obstacles), planner_in(robot, None)
    judge = judge_of(robot)
    actions, changed = exploring(planner, np.random.default_rng(3)), 0
    while changed < SECONDS / 2:
        action = next(actions)
        twin.reset(planner.state)
        asked = twin.step(action).position
        if not np.array_equal(planner.step(action).position, asked):
            assert planner.shield_report.changed
            plan = np.vstack([asked, twin.stop().position])
            assert judge.nearest(plan, section(obstacles)).spare < 0.01
            changed += 1


def tool_position(robot, pose):
    model = judge_of(robot).model
    data = model.createData()
    pin.framesForwardKinematics(model, data, np.array(pose, float))
    return data.oMf[model.getFrameId(robot.tools[0])].translation.copy()


def poses_through(robot, points):
    """Inverse kinematics, with the tool turned as it is at home."""
    model, pose = judge_of(robot).model, np.array(robot.home, float)
    data, tool = model.createData(), model.getFrameId(robot.tools[0])
    pin.framesForwardKinematics(model, data, pose)
    rotation, poses = data.oMf[tool].rotation.copy(), []
    for point in points:
        while True:
            pin.framesForwardKinematics(model, data, pose)
            error = pin.log(data.oMf[tool].actInv(pin.SE3(rotation, point))).vector
            if np.abs(error).max() < 1e-9:
                break
            change = np.linalg.pinv(pin.computeFrameJacobian(model, data, pose, tool)) @ error
            pose = pose + change / max(1, 10 * np.abs(change).max())
        poses.append(pose)
    return np.array(poses)


def stroke(start, end, steps):
    share = np.linspace(0, 1, steps)[:, None]
    return np.array(start) + share**3 * (10 - 15 * share + 6 * share**2) * np.subtract(end, start)


def follow(planner, poses):
    return np.vstack([planner.servo(pose).position for pose in poses])


def follow_by_actions(planner, poses):
    """A policy that has learnt a damped approach to each pose."""
    played, period = [], planner.segment_ticks / planner.rate
    for pose in poses:
        position, velocity, _ = planner.state.T
        wanted = velocity + 0.3 * (3 * (pose - position) - velocity)
        waypoints = np.column_stack([position + period * (velocity + wanted) / 2, wanted])
        played.append(planner.step(planner.inverse(waypoints, nearest=True)).position)
    return np.vstack(played)


@pytest.mark.parametrize("commands", [follow, follow_by_actions])
@pytest.mark.parametrize("robot", [PANDA, UR5], ids=["panda", "ur5"])
def test_a_slow_descent_rests_near_the_margin_and_leaves_at_full_speed(robot, commands):
    obstacles = table(robot)
    planner, twin = planner_in(robot, obstacles), planner_in(robot, None)
    poses = poses_through(robot, np.linspace((0.5, 0.1, 0.08), (0.5, 0.1, -0.03), 200))
    planner.reset(poses[0])
    descent = commands(planner, [*poses, *[poses[-1]] * 120])
    rest = commands(planner, [poses[-1]] * 60)
    assert_clear(robot, descent, obstacles)
    gap = judge_of(robot).above_table(rest[-1]) - MARGIN
    heights = np.array([judge_of(robot).above_table(pose) for pose in descent[::32]])
    bounce = (heights - np.minimum.accumulate(heights)).max()
    tremor = np.ptp(rest, axis=0).max()
    print(f"\n{robot.name}: rests {gap * 1000:.2f} mm from the margin, ", end="")
    print(f"rises again by {bounce * 1000:.3f} mm, moves {tremor:.1g} rad at rest")
    assert gap < 0.003
    assert bounce < 5e-4
    assert tremor < 1e-5

    twin.reset(planner.state)
    up = poses_through(robot, [np.array([0.5, 0.1, 0.3])])[0]
    arrivals = [
        np.argmax(np.abs(follow(each, [up] * 60) - up).max(axis=1) < 1e-3)
        for each in (planner, twin)
    ]
    print(f"it leaves in {arrivals[0]} ticks, and in {arrivals[1]} without the shield")
    assert 0 < arrivals[0] <= arrivals[1] + planner.segment_ticks


def follow_under_table(start, end):
    """Where the Panda's tool rests before the stroke and after it, and the joints' last errors."""
    obstacles = table(PANDA)
    planner = planner_in(PANDA, obstacles)
    down = stroke((*start, 0.1), (*start, -0.03), 60)
    poses = poses_through(PANDA, [*down, *stroke(down[-1], (*end, -0.03), 90)])
    planner.reset(poses[0])
    descent = follow(planner, [*poses[:60], *[poses[59]] * 30])
    along = follow(planner, [*poses[60:], *[poses[-1]] * 30])
    assert_clear(PANDA, np.vstack([descent, along]), obstacles)
    first, last = (tool_position(PANDA, each[-1])[:2] for each in (descent, along))
    travelled = (last - first) @ np.subtract(end, start) / 0.4
    print(f"\nfrom {start} to {end}: {travelled * 100:.1f} cm travelled, ", end="")
    print(f"ending {np.linalg.norm(last - end) * 100:.1f} cm from the target")
    return travelled, along[-1] - poses[-1]


@pytest.mark.parametrize("reach", [0.35, 0.45, 0.6])
def test_a_stroke_across_and_under_the_table_is_travelled_whole(reach):
    travelled, _ = follow_under_table((reach, -0.2), (reach, 0.2))
    assert travelled >= 0.4


@pytest.mark.parametrize("ends", [(0.3, 0.7), (0.7, 0.3)], ids=["outwards", "inwards"])
def test_a_radial_stroke_holds_back_only_the_joint_that_presses_down(ends):
    """To travel all of it, another joint would have to pass its target."""
    _, errors = follow_under_table(*((x, 0) for x in ends))
    assert np.count_nonzero(np.abs(errors) > 1e-6) == 1


@pytest.mark.parametrize(
    ("robot", "closed"),
    [(ALOHA, {6: 0, 7: 1, 14: 0, 15: 1}), (SO101, {5: 0})],
    ids=["aloha", "so101"],
)
def test_a_gripper_closes(robot, closed):
    planner, pose = planner_in(robot, table(robot)), np.array(robot.home)
    ends = planner.usable_limits.min_position, planner.usable_limits.max_position
    for joint, end in closed.items():
        pose[joint] = ends[end][joint]
    assert follow(planner, [pose] * 40)[-1] == pytest.approx(pose, abs=1e-9)


def test_faoc_servo_follows_velocities_along_the_table_and_comes_to_rest(tmp_path):
    obstacles, config = table(PANDA), tmp_path / "cell.yaml"
    planner = planner_in(PANDA, obstacles)
    config.write_text(planner.config_text)
    rows = [f"{0.02 * i:.2f},0.3,0.6,0,0,0,0,0" for i in range(200)]
    targets = "\n".join(
        [",".join(["time", *(f"{name}_vel" for name in planner.joint_names)]), *rows]
    )
    start = "--start=" + ",".join(map(str, PANDA.home))
    result = faoc("servo", "-c", config, "--velocity", start, "-", stdin=targets)
    setpoints = np.loadtxt(result.stdout.splitlines()[1:], delimiter=",")
    assert assert_clear(PANDA, setpoints[:, 1::3], obstacles) < MARGIN + 0.003
    assert setpoints[3900, 2] == pytest.approx(0.3)
    assert not setpoints[-1, 2::3].any()
    assert "last target is blocked" not in result.stderr
