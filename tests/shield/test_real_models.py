"""The models of real robots, against their makers' files as Pinocchio and MuJoCo read them."""

import numpy as np
import pinocchio as pin
import pytest
import yaml

import faocd
import oracles
import written
from faocd.model import propose_limits
from harness import faoc
from judge import Judge
from robots import ALOHA, PANDA, ROBOTS, UR5

FINGERS = "panda_leftfinger", "panda_rightfinger"


def model_of(robot):
    return yaml.safe_load(robot.config().read_text())["model"]


@pytest.mark.parametrize("robot", ROBOTS.values(), ids=ROBOTS)
def test_frames_masses_and_shapes(robot):
    config = yaml.safe_load(robot.config().read_text())
    model, generator = config["model"], np.random.default_rng(0)
    oracle = (oracles.Mjcf if robot is ALOHA else oracles.Urdf)(robot.file)
    positions = {
        name: generator.uniform(limits["min_position"], limits["max_position"])
        for name, limits in config["joint_limits"].items()
    }
    oracles.assert_same(model, oracle, positions, set(model["links"]) - set(FINGERS))
    shapes = [shape for link in model["links"].values() for shape in link.get("shapes", ())]
    assert sum(len(shape["vertices"]) for shape in shapes) < 600


def test_the_pandas_fingers_are_enclosed_at_every_opening():
    model, oracle = model_of(PANDA), oracles.Urdf(PANDA.file)
    arm = {f"panda_joint{i}": position for i, position in enumerate(PANDA.home, 1)}
    for opening in 0, 0.013, 0.04:
        oracle.move(arm | {"panda_finger_joint1": opening, "panda_finger_joint2": opening})
        written.assert_contained(model, written.frames(model, arm), oracle.elements(FINGERS))


def test_the_shipped_panda_is_the_real_one_and_starts_clear():
    planner = faocd.Planner("panda_table")
    assert planner.fingerprint == faocd.Planner("panda").fingerprint
    config = yaml.safe_load(planner.config_text)
    positions = dict(zip(planner.joint_names, PANDA.home, strict=True))
    links = set(config["model"]["links"]) - set(FINGERS)
    oracles.assert_same(config["model"], oracles.Urdf(PANDA.file), positions, links)
    poses = [planner.state[:, 0], config["daemon"]["home"]]
    assert Judge(PANDA).nearest(poses, config["shield"]).spare > 0.1


def test_efforts_and_friction():
    joint = model_of(PANDA)["links"]["panda_link5"]["joint"]
    assert (joint["effort"], joint["damping"]) == (12, 0.003)
    joint = model_of(ALOHA)["links"]["vx300s_right/upper_arm_link"]["joint"]
    assert (joint["effort"], joint["friction"]) == (300, 60)


def test_without_an_srdf_only_neighbours_are_left_out():
    model = model_of(UR5)
    assert [pair["reason"] for pair in model["ignore"]] == ["neighbours"] * 6
    for above, below in (pair["links"] for pair in model["ignore"]):
        assert model["links"][below]["parent"] == above


def test_proposed_limits_go_through_the_import_and_spare_the_motors(tmp_path):
    (tmp_path / "proposed.yaml").write_text(propose_limits(UR5.file))
    assert "random poses" in (tmp_path / "proposed.yaml").read_text()
    imported = faoc("import", UR5.file, tmp_path / "proposed.yaml").stdout
    limits = faocd.Planner.from_text(imported).limits
    assert limits.max_jerk == pytest.approx(10 * limits.max_acceleration)
    model, generator = pin.buildModelFromUrdf(str(UR5.file)), np.random.default_rng(5)
    data, use = model.createData(), []
    for pose in generator.uniform(limits.min_position, limits.max_position, (3000, 6)):
        spare = model.effortLimit - np.abs(pin.computeGeneralizedGravity(model, data, pose))
        use.append(np.abs(pin.crba(model, data, pose)) @ limits.max_acceleration / spare)
    assert 0.75 < np.max(use) < 0.83
