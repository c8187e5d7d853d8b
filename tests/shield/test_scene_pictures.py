"""Pictures of a robot among its obstacles."""

import sys

import numpy as np
import pytest
import yaml
from matplotlib.figure import Figure
from PIL import Image

import faocd
from faocd.plot.scene import Scene
from harness import run
from judge import Judge
from robots import PANDA

POST = {"shape": "box", "size": [0.1, 0.2, 0.6], "position": [0.5, 0.35, 0.3]}
ROD = {"shape": "capsule", "radius": 0.01, "length": 0.2, "link": "panda_hand_tcp"}


def with_obstacles(**obstacles):
    return faocd.Planner("panda_table", patch={"shield": {"obstacles": obstacles}})


def plot(*arguments, **options):
    return run(sys.executable, "-m", "faocd.plot", "scene", *arguments, **options)


def test_a_front_view_is_to_scale():
    axes = Figure(figsize=(6, 6)).add_subplot()
    Scene(with_obstacles(post=POST)).draw(axes, view=(-90, 0))
    image, (left, right, bottom, top) = axes.images[0].get_array(), axes.images[0].get_extent()
    rows, columns = np.nonzero(image[..., 0] > 1.5 * image[..., 2])  # The post's colour.
    x = left + (right - left) * columns / image.shape[1]
    z = bottom + (top - bottom) * rows / image.shape[0]
    assert [x.min(), x.max(), z.min(), z.max()] == pytest.approx([0.45, 0.55, 0, 0.6], abs=0.004)


def test_contacts_are_those_of_the_true_meshes():
    planner, judge = with_obstacles(post=POST, rod=ROD), Judge(PANDA)
    shield, limits = yaml.safe_load(planner.config_text)["shield"], planner.limits
    poses = np.random.default_rng(0).uniform(limits.min_position, limits.max_position, (60, 7))
    scene = Scene(planner, poses)
    touching = np.array([bool(scene.contacts(index)) for index in range(len(poses))])
    clearances = np.array([judge.nearest(pose, shield).clearance for pose in poses])
    assert touching[clearances <= 0].all()
    assert not touching[clearances > 0.02].any()
    assert 5 < touching.sum() < 55


def test_a_table_that_is_too_high_shows(tmp_path):
    (tmp_path / "high.yaml").write_text(with_obstacles(table={"position": [0, 0, 0.2]}).config_text)
    for config, is_red in ("panda_table", False), (tmp_path / "high.yaml", True):
        plot("-c", config, "-o", tmp_path / "scene.png")
        image = np.array(Image.open(tmp_path / "scene.png"), float)
        assert (image[..., 0] > 3 * image[..., 1] + 10).any() == is_red


def test_a_recording_becomes_a_strip_and_a_plan_an_animation(tmp_path):
    model_alone = faocd.Planner("panda_table", patch={"shield": None})
    with (
        faocd.Daemon(model_alone, record=tmp_path / "run.rec") as daemon,
        daemon.client() as robot,
    ):
        robot.sync(PANDA.home)
        for _ in range(4):
            robot.step(np.full((7, 2), 0.5))
    plot(tmp_path / "run.rec", "-o", tmp_path / "run.png")
    assert Image.open(tmp_path / "run.png").size == (1400, 660)
    faocd.Trace.plan("panda", np.full((6, 7, 2), 0.5)).write_csv(tmp_path / "plan.csv")
    plot(tmp_path / "plan.csv", "-c", "panda_table", "-o", tmp_path / "plan.gif")
    assert Image.open(tmp_path / "plan.gif").n_frames > 4


def test_refusals():
    with pytest.raises(faocd.ConfigError, match="no model"):
        Scene("panda")
    with pytest.raises(faocd.ArgumentError, match=r"a pose must have shape \(\.\.\., 7\)"):
        Scene("panda_table", [0, 0])
