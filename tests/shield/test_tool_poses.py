"""Tool targets on real robots, with the poses that Pinocchio finds for the setpoints."""

import functools
import io

import numpy as np
import pinocchio as pin
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal

import faocd
from harness import faoc
from judge import Judge
from robots import ALOHA, PANDA, ROBOTS, SO101, UR5

every_robot = pytest.mark.parametrize("robot", ROBOTS.values(), ids=ROBOTS)
judge_of = functools.cache(Judge)
planner_of = functools.cache(lambda robot: faocd.Planner(robot.config()))


def at_home(robot, **options):
    planner = planner_of(robot)
    planner.reset(robot.home)
    planner.configure_servo(**{"free_orientation": False, **options})
    return planner


def frames(robot, position):
    judge = judge_of(robot)
    data = judge.model.createData()
    pin.framesForwardKinematics(judge.model, data, np.asarray(position, float)[judge._columns])
    return [data.oMf[judge._frame(tool)].copy() for tool in robot.tools]


def values(tools):
    return np.concatenate([pin.SE3ToXYZQUAT(frame)[[0, 1, 2, 6, 3, 4, 5]] for frame in tools])


def miss(robot, position, wanted):
    """The worst distance and angle."""
    ways = [one.actInv(other) for one, other in zip(frames(robot, position), wanted, strict=True)]
    return np.max(
        [np.linalg.norm([way.translation, pin.log3(way.rotation)], axis=1) for way in ways], 0
    )


def moved(frame, translation=(0, 0, 0), rotation=(0, 0, 0)):
    return pin.SE3(
        pin.exp3(np.array(rotation, float)) @ frame.rotation, frame.translation + translation
    )


def to_the_end(planner, *segments):
    segments = list(segments)
    while not planner.servo_finished:
        segments.append(planner.servo())
        assert len(segments) < 1000
    assert planner.fallbacks == 0
    return faocd.Segment.join(segments)


@every_robot
def test_it_rests_on_a_pose_with_its_grippers(robot):
    random = np.random.default_rng(0)
    for _ in range(5):
        planner = at_home(robot)
        low, high = planner.limits.min_position, planner.limits.max_position
        goal = robot.home + random.uniform(-0.04, 0.04, planner.joints) * (high - low)
        grippers = {SO101: [5], ALOHA: [6, 7, 14, 15]}.get(robot, [])
        wanted = frames(robot, goal)
        target = [*values(wanted), *goal[grippers]]
        end = to_the_end(planner, planner.servo(target, kind="poses")).position[-1]
        assert miss(robot, end, wanted).max() < 1e-4
        assert_array_equal(end[grippers], goal[grippers])
        assert_array_equal(planner.servo().position[-1], end)


@every_robot
def test_it_follows_a_chunk_on_time_and_leaves_the_grippers_alone(robot):
    planner, times = at_home(robot), np.arange(61) / 15
    turns = np.cos(np.arange(planner.joints)) * (planner.limits.max_velocity > 1)
    turns *= np.arange(planner.joints) != (5 if robot is SO101 else -1)

    def wanted(time):
        return frames(robot, robot.home + 0.1 * turns * (1 - np.cos(np.pi * time / 2)))

    chunk = [values(wanted(time)) for time in times]
    position = to_the_end(planner, planner.servo(chunk, times, kind="poses")).position
    misses = [miss(robot, position[tick], wanted((tick + 1) / 1000)) for tick in range(0, 4000, 50)]
    assert (np.max(misses, axis=0) < [1e-3, 5e-3]).all()
    assert not np.ptp(position[:, turns == 0], axis=0).any()


@pytest.mark.parametrize("kind", ["twists", "tool_twists", "changes", "tool_changes"])
@pytest.mark.parametrize("robot", [PANDA, ALOHA], ids=["panda", "aloha"])
def test_twists_and_changes_add_up(robot, kind):
    planner, twist = at_home(robot), np.array([0.05, -0.04, 0.03, 0.1, 0.2, -0.2])
    # At home, ALOHA's wrists are nearly straight and over its waists: two singularities.
    start = (0, -0.2, 0.2, 0, 1.2, 0, 0.04, -0.04) * 2 if robot is ALOHA else robot.home
    planner.reset(start)
    target = np.tile(twist * (0.032 if "changes" in kind else 1), len(robot.tools))
    segments = [planner.servo(target, kind=kind) for _ in range(25)]
    end = to_the_end(planner, *segments, planner.servo(0 * target, kind=kind)).position[-1]
    wanted, step = frames(robot, start), 0.032 * twist
    own = pin.exp6(step) if kind == "tool_twists" else moved(pin.SE3.Identity(), step[:3], step[3:])
    for _ in range(25):
        wanted = [
            each * own if "tool" in kind else moved(each, step[:3], step[3:]) for each in wanted
        ]
    assert miss(robot, end, wanted).max() < 5e-5


def test_a_twist_lapses():
    planner = at_home(PANDA)
    position = to_the_end(planner, planner.servo([0.1, 0, 0, 0, 0, 0], kind="twists")).position
    assert miss(PANDA, position[-1], [moved(*frames(PANDA, PANDA.home), (0.01, 0, 0))]).max() < 1e-5


def test_five_joints_reach_a_position_when_the_orientation_is_free():
    wanted = moved(*frames(SO101, SO101.home), (-0.08, 0.1, -0.05), (1, 1, 1))
    for free, allowed in (True, 1e-5), (False, 0.01):
        planner = at_home(SO101, free_orientation=free)
        end = to_the_end(planner, planner.servo(values([wanted]), kind="poses")).position[-1]
        distance, angle = miss(SO101, end, [wanted])
        assert distance < allowed
        assert_allclose(planner.tool_error, [[distance, 0 if free else angle]], atol=1e-6)


@pytest.mark.parametrize("robot", [PANDA, UR5, SO101], ids=["panda", "ur5", "so101"])
def test_out_of_reach_it_rests_says_how_far_and_comes_back_on_the_same_branch(robot):
    planner, (start,) = at_home(robot), frames(robot, robot.home)
    far = moved(start, 1.5 * start.translation / np.linalg.norm(start.translation))
    end = to_the_end(planner, planner.servo(values([far]), kind="poses")).position[-1]
    assert_allclose(planner.tool_error[0], miss(robot, end, [far]), atol=1e-6)
    assert 0.8 < planner.tool_error[0, 0] < 1.47
    back = to_the_end(planner, planner.servo(values([start]), kind="poses")).position[-1]
    assert_allclose(back, robot.home, atol=0.05)


@pytest.mark.parametrize("tilt", [0, 0.003, 0.01, 0.03])
def test_beside_a_singularity_the_wrist_neither_flips_nor_whips(tilt):
    """Following exactly would turn two joints by half a turn, at up to 0.25 / tilt rad/s."""
    planner, path = at_home(UR5), np.tile([0, -1.2, 1.5, -1, 0.0, 0], (61, 1))
    path[:, 4] = np.linspace(0.5, -0.5, 61)
    first, middle = (frames(UR5, path[row])[0].rotation[:, 2] for row in (0, 30))
    axis = first - first @ middle * middle
    turn = tilt * axis / np.linalg.norm(axis)
    chunk = [values([moved(*frames(UR5, row), rotation=turn)]) for row in path]
    planner.reset(path[0])
    to_the_end(planner, planner.servo(chunk[0], kind="poses"))
    motion = to_the_end(planner, planner.servo(chunk, np.linspace(0.3, 4.3, 61), kind="poses"))
    assert np.ptp(motion.position[:, [3, 5]], axis=0).max() < 0.7
    assert np.abs(motion.velocity).max() < 1
    assert planner.tool_error.max() < 1e-4


@pytest.mark.parametrize("kind", ["poses", "twists"])
@pytest.mark.parametrize("robot", [PANDA, UR5], ids=["panda", "ur5"])
def test_pressed_on_a_table_it_slides_and_keeps_the_rest_of_the_pose(robot, kind):
    (start,) = frames(robot, robot.home)
    height = float(start.translation[2]) - 0.1
    table = {
        "shape": "box",
        "size": [0.3, 0.8, 0.02],
        "position": [*start.translation[:2].tolist(), height - 0.01],
    }
    shield = {"margin": 0.003, "obstacles": {"table": table}}
    planner = faocd.Planner({**yaml.safe_load(robot.config().read_text()), "shield": shield})
    planner.reset(robot.home)
    if kind == "poses":
        chunk = [values([moved(start, way)]) for way in ((0, 0, 0), (0, 0, -0.13), (0, 0.2, -0.13))]
        segments = [planner.servo(chunk, [0, 1, 3], kind=kind)]
    else:
        twists = [[0, 0.0625, -0.1, 0, 0, 0]] * 100 + [[0] * 6]
        segments = [planner.servo(twist, kind=kind) for twist in twists]
    position = to_the_end(planner, *segments).position
    ways = [frames(robot, row)[0] for row in position[::20]]
    assert max(abs(way.translation[0] - start.translation[0]) for way in ways) < 1e-3
    assert max(np.linalg.norm(pin.log3(start.actInv(way).rotation)) for way in ways) < 5e-3
    assert ways[-1].translation[1] - start.translation[1] == pytest.approx(0.2, abs=1e-3)
    assert judge_of(robot).nearest(position, shield).spare >= 0
    assert 0 < ways[-1].translation[2] - height < 0.025
    if kind == "twists":
        assert planner.tool_error[0, 0] < 0.035, "the target has wound up under the table"


def test_faoc_servo_reads_poses_and_a_gripper_and_warns_of_a_miss(tmp_path):
    wanted, file = frames(SO101, [0.2, 0.1, -0.2, 0.3, 0.4, 0]), tmp_path / "poses.csv"
    columns = "x,y,z,qw,qx,qy,qz,jaw"
    command = "servo", "-c", SO101.config(), "--tool", file
    np.savetxt(
        file, [[0, *values(wanted), 1]], delimiter=",", header=f"time,{columns}", comments=""
    )
    done = faoc(*command, "--columns", columns)
    end = np.loadtxt(io.StringIO(done.stdout), delimiter=",", skiprows=1)[-1, 1::3]
    assert (end[5], done.stderr) == (1, "")
    assert miss(SO101, end, wanted).max() < 1e-4
    file.write_text(f"time,{columns}\n0,2,0,0,1,0,0,0,1\n")
    done = faoc(*command, "--free-orientation")
    assert "the column jaw is not read" in done.stderr
    assert "a tool ends 1.5" in done.stderr
