"""Scenes and the shield's reports. tests/shield judges the geometry."""

import copy
import io
import pickle

import numpy as np
import pytest

import faocd
from harness import faoc

ROBOT = "panda_table"
HOME = np.array([0, -0.785398, 0, -2.356194, 0, 1.570796, 0.785398])
LOW = np.array([0, 1.2, 0, -1.5, 0, 2.7, 0.8])  # The hand is under the table.
HAND = [0.307, 0, 0.487]  # Where the tool is at HOME, by Franka's kinematics.
DOWN = np.array([[0, 0], [1, 0], *[[0, 0]] * 5], float)
FINGERS = ["panda_leftfinger", "panda_rightfinger"]


def at_home(config=ROBOT, **patch):
    planner = faocd.Planner(config, patch=patch or None)
    planner.reset(HOME)
    return planner


def exploring(seed, steps, *robots):
    held = np.random.default_rng(seed).uniform(-1, 1, (steps // 12, *robots, 7, 2))
    return held.repeat(12, axis=0)


def furnish(scene):
    scene.add("post", "box", size=[0.1, 0.2, 0.6], position=[0.45, 0.35, 0.3], margin=0.02)
    scene.add("pipe", "cylinder", radius=0.03, length=1, position=[0, -0.5, 0.4], ignore=["post"])
    scene.move("pipe", [0, -0.45, 1 / 3], [0.6, 0, 0.8, 0])
    scene.add("rod", "capsule", radius=1e-2, length=0.04, link="panda_hand_tcp", ignore=FINGERS)


def test_obstacles_are_listed_with_the_keys_of_a_configuration():
    planner = at_home()
    furnish(planner.scene)
    planner.scene.move("pipe", [0, -0.6, 0.4])
    listed = planner.scene.obstacles
    assert list(listed) == ["table", "post", "pipe", "rod"]
    assert listed["pipe"] == {
        "shape": "cylinder",
        "radius": 0.03,
        "length": 1,
        "position": [0, -0.6, 0.4],
        "orientation": [0.6, 0, 0.8, 0],
        "ignore": ["post"],
    }
    assert listed["post"]["margin"] == 0.02
    assert at_home(shield={"obstacles": listed}).scene.obstacles == listed
    assert faocd.Planner(planner).scene.obstacles == listed
    assert list(faocd.Planner(ROBOT).scene.obstacles) == ["table"]
    planner.scene.replace({})
    assert faocd.Planner(planner).scene.obstacles == {}


def test_clearance_follows_the_edits():
    planner = at_home()
    scene = planner.scene
    scene.add("lid", "plane", position=[0, 0, 0.71], orientation=[0, 1, 0, 0])
    near = planner.clearance()
    assert "lid" in near.pair
    assert near.margin == 0.005
    scene.move("lid", [0, 0, 0.70])
    assert planner.clearance(HOME).distance == pytest.approx(near.distance - 0.01, abs=1e-9)
    (link,) = set(near.pair) - {"lid"}
    scene.allow("lid", link)
    assert planner.clearance().pair != near.pair
    scene.forbid("lid", link)
    assert planner.clearance().pair == near.pair
    scene.remove("lid")
    assert planner.clearance().distance > 0.005
    assert planner.clearance(LOW).distance < 0
    assert "table" in planner.clearance(LOW).pair


def test_an_object_is_picked_up_and_put_down_where_it_is():
    planner = at_home()
    planner.scene.add("ball", "sphere", radius=0.02, position=HAND, ignore=FINGERS)
    planner.scene.attach("ball", "panda_hand_tcp")
    assert planner.scene.obstacles["ball"]["position"] == pytest.approx([0, 0, 0], abs=1e-3)
    planner.move(HOME + np.eye(7)[0] * np.pi / 2)
    planner.scene.release("ball")
    ball = planner.scene.obstacles["ball"]
    assert ball["position"] == pytest.approx([0, HAND[0], HAND[2]])
    assert "link" not in ball


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda s: s.add("a", "cone"), "obstacle a: shape must be one of plane, box"),
        (lambda s: s.add("a", "box"), "a box needs a size"),
        (lambda s: s.add("a", "sphere", radius=1, length=1), "a sphere has no length"),
        (lambda s: s.add("a", "box", size=[1, 1]), r"size must have shape \(3,\)"),
        (lambda s: s.add("a", "sphere", radius=np.nan), "the radius is nan"),
        (lambda s: s.add("a", "plane", ignore=["table", "elbow"]), "no link .* 'elbow'"),
        (lambda s: s.add("a", "plane", ignore="table"), "ignore must be a list"),
        (lambda s: s.add("a" * 64, "plane"), "1 to 63 bytes"),
        (lambda s: s.add("table", "plane"), "in the scene already"),
        (lambda s: s.remove("table\0top"), "1 to 63 bytes"),
        (lambda s: s.move("chair", [0, 0, 0]), "chair: it is not in the scene"),
        (lambda s: s.move("table", [0, 0, 0], [0, 0, 0, 0]), "quaternion"),
        (lambda s: s.attach("table", "hand"), "no link 'hand'"),
        (lambda s: s.attach("table", "panda_hand", orientation=[1, 0, 0, 0]), "needs a position"),
        (lambda s: s.release("table"), "no link holds it"),
        (lambda s: s.replace({"a": {"shape": "plane", "colour": 1}}), "has no colour"),
        (lambda s: s.replace({f"p{i}": {"shape": "plane"} for i in range(321)}), "the limit"),
    ],
)
def test_a_refused_edit_names_its_cause_and_changes_nothing(edit, message):
    for scene in faocd.Planner(ROBOT).scene, faocd.BatchPlanner(ROBOT, 2).scenes[1]:
        before = scene.obstacles
        with pytest.raises(faocd.ArgumentError, match=message):
            edit(scene)
        assert scene.obstacles == before


def test_a_scene_that_would_protect_nothing_is_refused():
    planner = at_home(shield=None)
    batch = faocd.BatchPlanner(planner, 2)
    assert not planner.shielded
    assert not batch.shielded
    for owner, name in (planner, "scene"), (planner, "shield_report"), (batch, "scenes"):
        with pytest.raises(faocd.ConfigError, match="no shield"):
            getattr(owner, name)
    assert batch.clearance(1, HOME) == planner.clearance()
    with pytest.raises(faocd.ConfigError, match="no model"):
        faocd.Planner("panda").clearance()


def towards_low(planner):
    waypoints = planner.state[:, :2] + 0.1 * np.sign(LOW - planner.state[:, 0])[:, None]
    return planner.step_to(waypoints, nearest=True)


@pytest.mark.parametrize(
    ("keys", "plan"),
    [
        *(
            ({"controller": mode}, lambda p: p.step(DOWN[:, : p.action_shape[1]]))
            for mode in ("faoc", "1dpos", "1dvel", "1dacc")
        ),
        ({"controller": "2dsoft"}, lambda p: p.step(DOWN[:, ::-1])),
        ({"direction": "nested"}, lambda p: p.step(DOWN)),
        ({}, towards_low),
        ({}, lambda p: p.servo(LOW)),
        ({}, lambda p: p.servo(DOWN[:, 0], kind="velocities")),
    ],
)
def test_every_kind_of_step_is_shielded_and_reported(keys, plan):
    planner, free = at_home(planner=keys), at_home(planner=keys, shield=None)
    planner.scene.add("wall", "plane", position=[0.5, 0, 0], orientation=[0.7071, 0, -0.7071, 0])
    reports = []
    for _ in range(90):
        segment = plan(planner)
        report, found = planner.shield_report, planner.clearance()
        assert (report.clearance, report.nearest) == (found.distance, found.pair)
        assert report.clearance >= 0.005
        assert not report.unproven
        assert report.changed == (report.change > 0) == (report.blocked_by is not None)
        if not any(earlier.changed for earlier in reports):
            gap = np.abs(plan(free).end - segment.end)[:, 0].max()
            assert report.deviation == pytest.approx(gap, abs=1e-12)
        reports.append(report)
    assert any(report.changed for report in reports)
    assert planner.fallbacks == 0


def test_moves_and_stops_are_reported():
    planner = at_home()
    with pytest.raises(faocd.InfeasibleError, match=r"blocked: .*table"):
        planner.move(LOW)
    while not planner.shield_report.changed:
        planner.servo(LOW)
    fast = copy.copy(planner)
    for motion in planner.stop, lambda: planner.move(HOME):
        found = planner.clearance(motion().position[-1])
        assert planner.shield_report == faocd.ShieldReport(found.distance, found.pair)

    fast.scene.move("table", [0, 0, 0.2])
    fast.stop()
    assert fast.shield_report.unproven
    assert "table" in fast.shield_report.blocked_by


def test_a_report_outlives_the_obstacle_that_it_names():
    planner, batch = at_home(), faocd.BatchPlanner(ROBOT, 2)
    batch.reset([HOME, HOME])
    for scene in planner.scene, batch.scenes[1]:
        scene.add("ball", "sphere", radius=0.06, position=HAND)
    planner.step(DOWN)
    batch.step([DOWN, DOWN])
    for scene in planner.scene, batch.scenes[1]:
        scene.remove("ball")
    batch.reset(mask=[True, False])
    assert "ball" in planner.shield_report.nearest
    assert batch.shield_report[1] == planner.shield_report
    assert batch.shield_report[0] == faocd.Planner(ROBOT).shield_report


def test_a_robot_that_fails_in_a_batch_has_no_report():
    batch = faocd.BatchPlanner(ROBOT, 2)
    first = batch.shield_report[1]
    with pytest.raises(faocd.ArgumentError):
        batch.step([DOWN, DOWN * np.nan])
    assert batch.shield_report[1] == first == faocd.Planner(ROBOT).shield_report
    batch.step_each([DOWN, DOWN * np.nan])
    assert np.isnan(batch.shield_report.clearance).tolist() == [False, True]
    assert batch.shield_report.nearest[1] is None


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickle.dumps])
def test_copies_keep_their_scenes_and_share_none(duplicate):
    planner, batch = at_home(), faocd.BatchPlanner(ROBOT, 2)
    batch.reset([HOME, HOME])
    for scene in planner.scene, batch.scenes[1]:
        furnish(scene)
    actions = exploring(3, 400)
    for action in actions[:60]:
        planner.step(action)
        batch.step([action, action])
    twin, twins = (
        pickle.loads(made) if isinstance(made, bytes) else made
        for made in map(duplicate, (planner, batch))
    )
    assert twin.shield_report == twins.shield_report[1] == planner.shield_report
    changed = 0
    for action in actions[60:]:
        expected = planner.step(action).position
        assert np.array_equal(twin.step(action).position, expected)
        assert np.array_equal(twins.step([action, action]).position[1], expected)
        changed += planner.shield_report.changed
    assert changed
    twin.scene.remove("post")
    twins.scenes[1].remove("post")
    assert "post" in planner.scene.obstacles
    assert "post" in batch.scenes[1].obstacles
    assert list(twins.scenes[0].obstacles) == ["table"]


def test_a_planner_a_threaded_batch_and_the_tool_give_the_same_bits(tmp_path):
    """`faoc plan` has one scene, so the robots come to rest before each change."""
    robots, watched = 57, (0, 30, 56)
    batch = faocd.BatchPlanner(ROBOT, robots, threads=3)
    assert len(batch._workers) == 3
    batch.reset([HOME] * robots)
    planners = {robot: at_home() for robot in watched}
    changes = [
        lambda scene, robot: (furnish(scene), scene.move("table", [0, 0, 0.1])),
        lambda scene, robot: scene.move("post", [0.3 + robot / 200, -0.3, 0.3]),
        lambda scene, robot: (scene.release("rod"), scene.remove("pipe")),
    ]
    blockers = set()
    for seed, change in enumerate(changes):
        actions = exploring(seed, 48, robots)
        played = {robot: [] for robot in watched}
        starts = batch.state
        for robot, planner in planners.items():
            change(planner.scene, robot)
            change(batch.scenes[robot], robot)
        for action in actions:
            positions = batch.step(action).position
            for robot, planner in planners.items():
                played[robot].append(planner.step(action[robot]).position)
                assert np.array_equal(positions[robot], played[robot][-1])
                assert batch.shield_report[robot] == planner.shield_report
                blockers.update(planner.shield_report.blocked_by or ())
        for robot, planner in planners.items():
            (tmp_path / "robot.yaml").write_text(faocd.Planner(planner).config_text)
            np.savetxt(tmp_path / "actions.csv", actions[:, robot].reshape(-1, 14), delimiter=",")
            start = "--start=" + ",".join(map(repr, starts[robot, :, 0].tolist()))
            table = faoc("plan", "-c", tmp_path / "robot.yaml", start, tmp_path / "actions.csv")
            rows = np.genfromtxt(io.StringIO(table.stdout), delimiter=",", names=True)
            written = np.transpose([rows[f"{name}_pos"] for name in planner.joint_names])
            if planner.state[:, 1:].any():
                played[robot].append(planner.stop().position)
            assert np.array_equal(written[1:], np.vstack(played[robot]))
            starts[robot] = planner.state
        batch.reset(starts)
    assert {"table", "post", "rod"} <= blockers


def test_a_batch_servos_as_planners_do_while_scenes_change():
    robots = 38
    batch, planner = faocd.BatchPlanner(ROBOT, robots, threads=2), at_home()
    batch.reset([HOME] * robots)
    for step in range(45):
        for scene in planner.scene, batch.scenes[-1]:
            scene.move("table", [0, 0, 0.1 - 0.001 * step])
        positions = batch.servo([LOW] * robots).position
        assert np.array_equal(positions[-1], planner.servo(LOW).position)
        assert batch.shield_report[-1] == planner.shield_report
    assert batch.shield_report.changed.all()
    assert not np.array_equal(positions[0], positions[-1])


def test_a_model_without_a_shield_plans_as_the_released_robot_does():
    """tests/compat holds `panda` to the releases' bits."""
    modelled, released = at_home(shield=None), at_home("panda")
    assert modelled.fingerprint == released.fingerprint == at_home().fingerprint
    for action in exploring(0, 120):
        assert np.array_equal(modelled.step(action).position, released.step(action).position)
    assert np.array_equal(modelled.move(LOW).position, released.move(LOW).position)
