"""The model tool's text, its files and its refusals."""

import json
import sys

import pytest
import trimesh
import yaml

import faocd
from generated import BOX, Made, arm, collision, joint, limits, link, urdf
from harness import run

ARM = arm(collision())
OLD = "model:\n  # stale\n  version: 1\n  links:\n    gone: {}\n"


def test_the_text_is_kept_and_an_old_model_replaced(tmp_path):
    before, after = (
        f"# Mine.\n{limits('a')}\n# Credit.\n",
        "\n# Slow.\nplanner: {jerk_scale: 0.5}  # !\n",
    )
    text = Made(tmp_path, ARM, before + OLD + after).text
    assert text.startswith(before + "model:\n")
    assert text.endswith(after)
    assert "stale" not in text
    assert "gone" not in text
    assert Made(tmp_path, ARM, text).text == text


@pytest.mark.parametrize(
    "config",
    [
        limits("a").rstrip(),
        f"---\n{limits('a')}...\n",
        "  " + (OLD + limits("a")).replace("\n", "\n  "),
        (limits("a") + OLD).replace("\n", "\r\n"),
        (limits("a") + OLD).encode("utf-16"),
        ("# 90°\n" + limits("a")).encode("latin-1"),
        json.dumps(yaml.safe_load(limits("a"))),
        json.dumps(yaml.safe_load(limits("a") + OLD)),
        json.dumps(yaml.safe_load(OLD + limits("a"))),
    ],
)
def test_any_layout_of_a_configuration(tmp_path, config):
    made = Made(tmp_path, ARM, config)
    assert list(made.links) == ["base", "arm"]
    assert Made(tmp_path, ARM, made.text.encode(errors="surrogateescape")).text == made.text
    assert list(yaml.safe_load(made.text.encode(errors="replace"))["joint_limits"]) == ["a"]


def test_names_that_yaml_would_misread(tmp_path):
    names = "on", "1.0", "a: b #c", "é"
    more = [part for name in names for part in (link(name), joint(name, "arm", name, "fixed"))]
    assert tuple(Made(tmp_path, arm(collision(), more=more)).links)[2:] == names


def test_the_program_takes_a_shipped_robot(tmp_path):
    names = faocd.Planner("ur5e").joint_names
    joints = [joint(name, f"l{i}", f"l{i + 1}", ends=(-7, 7)) for i, name in enumerate(names)]
    (tmp_path / "ur.urdf").write_text(urdf(*(link(f"l{i}") for i in range(7)), *joints))
    done = run(
        sys.executable, "-m", "faocd.model", "-c", "ur5e", tmp_path / "ur.urdf", "--tool", "l6"
    )
    assert done.stdout.startswith(faocd.Planner("ur5e").config_text)
    assert yaml.safe_load(done.stdout)["model"]["tool"] == "l6"
    assert "faocd.model: warning: no link has a collision shape" in done.stderr
    assert "# Warning: no link has a collision shape" in done.stdout


def mesh(name, scale=1):
    return collision(f'<mesh filename="{name}" scale="{scale} {scale} {scale}"/>')


@pytest.fixture
def part(tmp_path):
    (tmp_path / "src/meshes").mkdir(parents=True)
    (tmp_path / "src/urdf").mkdir()
    trimesh.creation.box((0.1, 0.2, 0.3)).export(tmp_path / "src/meshes/part.stl")
    return tmp_path / "src/meshes/part.stl"


def test_where_meshes_are_found(tmp_path, part, monkeypatch):
    def found(name, folder=tmp_path / "src/urdf", **options):
        return Made(folder, arm(mesh(name)), **options).links["arm"]["shapes"]

    assert (
        found("../meshes/part.stl")
        == found(f"file://{part}")
        == found("package://src/meshes/part.stl")
    )
    assert found("package://mine/part.stl", packages={"mine": part.parent})
    with pytest.raises(faocd.FormatError, match="--package mine=DIR"):
        found("package://mine/meshes/part.stl")
    (tmp_path / "src/package.xml").write_text("<package><name>mine</name></package>")
    assert found("package://mine/meshes/part.stl")
    monkeypatch.setenv("ROS_PACKAGE_PATH", str(tmp_path / "src"))
    assert found("package://meshes/part.stl", tmp_path)


def test_every_missing_or_broken_mesh_is_named(tmp_path):
    for name in "empty.stl", "bad.dae", "bad.obj":
        (tmp_path / name).write_text("" if name == "empty.stl" else "nonsense")
    names = "gone.stl", "empty.stl", "bad.dae", "bad.obj"
    with pytest.raises(faocd.FormatError) as failure:
        Made(tmp_path, arm(*map(mesh, names)))
    for name, line in zip(names, str(failure.value).splitlines(), strict=True):
        assert line.startswith("link arm: the mesh")
        assert name in line
    assert list(
        Made(
            tmp_path, arm(more=[link("x", mesh("gone.stl")), joint("x", "arm", "x")]), omitted=["x"]
        ).links
    ) == ["base", "arm"]


@pytest.mark.parametrize("scale", [1000, 0.001])
def test_a_mesh_of_unlikely_size(tmp_path, part, scale):
    with pytest.raises(
        faocd.FormatError, match=r"link arm: the mesh \S+part.stl measures .*\n.*unit"
    ):
        Made(tmp_path, arm(mesh(part, scale)))
    assert Made(tmp_path, arm(mesh(part, scale)), trust_units=True).links["arm"]["shapes"]


def test_other_unlikely_units_are_named(tmp_path):
    assert (
        "unit is likely wrong"
        in Made(tmp_path, ARM, limits("a", ends=(-57, 57)).replace("ty: 1", "ty: 9")).warnings
    )
    assert "a unit may be wrong" in Made(tmp_path, ARM.replace('"1.5"', '"15000"')).warnings
    assert not Made(tmp_path, ARM).warnings


def test_a_link_that_is_only_drawn(tmp_path):
    robot = arm(collision(tag="visual"))
    assert "can hit things: arm" in Made(tmp_path, robot).warnings
    assert Made(tmp_path, robot, visual=["arm"]).links["arm"]["shapes"]


WITH_HAND = arm(more=[link("hand"), joint("b", "arm", "hand")])


@pytest.mark.parametrize(
    ("robot", "joints", "options", "message"),
    [
        (ARM, "axy", {}, "lacks the configuration's joints x, y. Its own are: a"),
        (WITH_HAND, "b", {}, "b is carried by a.*--fix a="),
        (WITH_HAND, "a", {"fixed": {"b": 2}}, "b goes from -1 to 1"),
        (WITH_HAND, "a", {"fixed": {"a": 0}}, "no unplanned joint a"),
        (ARM, "a", {"tools": ["tip"]}, "no link tip"),
        (ARM, "a", {"omitted": ["arm"]}, "lacks the configuration's joints a"),
        (ARM.replace("0 0 0.3", "0 0 300"), "a", {}, "distance from its parent measures 300 m"),
        (ARM.replace("0 0 0.3", "0 nan 0"), "a", {}, "joint a: xyz must be 3 numbers"),
        (ARM.replace("0 1 0", "0 0 0"), "a", {}, "joint a: the axis is zero"),
        (ARM.replace('"1.5"', '"-1.5"'), "a", {}, "link base: the mass is negative"),
        (ARM.replace(BOX, "<cone/>"), "a", {}, "<cone> is unknown"),
        (arm(more=[link("x")]), "a", {}, "one root link, not base, x"),
        (arm(more=[joint("b", "arm", "x")]), "a", {}, "joint b: there is no link 'x'"),
        (arm(more=[link("x"), joint("b", "x", "x")]), "a", {}, "form a loop"),
        (arm(more=[link("x"), joint("b", "arm", "x", more='<mimic joint="z"/>')]), "a", {}, "'z'"),
        ('<robot xmlns:xacro="http://ros.org/wiki/xacro"><xacro:m/></robot>', "a", {}, "xacro"),
        ('<mujoco><asset><mesh file="gone.stl"/></asset></mujoco>', "a", {}, "gone.stl"),
        ("<sdf/>", "a", {}, "neither a URDF nor an MJCF"),
        ("robot", "a", {}, "is not XML"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(tmp_path, robot, joints, options, message):
    with pytest.raises(faocd.Error, match=message):
        Made(tmp_path, robot, limits(*joints), **options)
