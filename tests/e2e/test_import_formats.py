"""faoc import, on the lists of Kinova, cuRobo and XRDF, on xacro, and on faulty files."""

import pytest

from harness import faoc
from importing import RATES, SUPPLY, importer, model

URDF = """<robot>
  <joint name="a" type="revolute"><limit lower="-1" upper="2" velocity="3"/></joint>
  <joint name="b" type="continuous"><limit velocity="4"/></joint>
</robot>"""


@pytest.fixture
def run_import(tmp_path):
    return importer(tmp_path)


def test_kinovas_lists(run_import):
    text = "joint_names: [b, a]\nmaximum_velocities: [0.9, 0.8]\nmaximum_accelerations: [1, 2]"
    joints = run_import([URDF, text], *SUPPLY).joints
    found = [(joint["max_velocity"], joint["max_acceleration"]) for joint in joints.values()]
    assert found == [(0.8, 2), (0.9, 1)]
    misspelt = text.replace("velocities", "velocitys")
    assert "did you mean maximum_velocities?" in run_import([URDF, misspelt], *SUPPLY).stderr


def test_curobos_cspace_with_its_scales_and_margin(run_import):
    text = """robot_cfg: {kinematics: {cspace: {
        joint_names: [a, b], retract_config: [0, 0], max_acceleration: [12, 14], max_jerk: 400.0,
        velocity_scale: [0.5], acceleration_scale: [1, 0.5], jerk_scale: 2,
        position_limit_clip: 0.25
    }}}"""
    for files in ([URDF, text], [text, URDF]):
        result = run_import(files)
        assert list(result.joints["a"].values()) == [-0.75, 1.75, 1.5, 12, 400]
        assert list(result.joints["b"].values()) == [False, 2, 7, 400]
        assert "jerk_scale is 2, which would loosen a limit" in result.stderr
        assert "looser" not in result.stderr


def curobo(keys, cspace=""):
    lists = f"joint_names: [a, b], max_acceleration: 8, max_jerk: 300, {cspace}"
    return f"robot_cfg: {{kinematics: {{{keys}, cspace: {{{lists}}}}}}}"


def test_curobos_locked_joints_stay_locked_and_keep_their_place(run_import):
    text = curobo("lock_joints: {b: 0.5, a: 2}", "position_limit_clip: 0.1")
    for files in ([URDF, text], [text, URDF]):
        result = run_import(files)
        assert [joint["locked_position"] for joint in result.joints.values()] == [2, 0.5]
    assert run_import([result.stdout]).joints == result.joints
    assert "locked_position" not in run_import([URDF, curobo("lock_joints: null")]).stdout
    moved = run_import([URDF, text, curobo("lock_joints: {a: 1}")])
    assert "a is locked at 1, and no longer at 2 as in 2:1" in moved.stderr
    outside = run_import([URDF, curobo("lock_joints: {a: 3}")], status=1)
    assert "2:1: joint a is locked at 3, outside its range of -1 to 2" in outside.stderr


def test_a_key_may_be_repeated_only_if_it_holds_no_limit(run_import, tmp_path):
    result = run_import([URDF, curobo("meshes: [a], meshes: {a: Z}")])
    assert result.joints["a"]["max_jerk"] == 300
    assert "'meshes' is repeated from line 1" in result.stderr
    for text in (
        curobo("cspace: {}"),
        curobo("lock_joints: {a: 0, a: 1}"),
        curobo("lock_joints: {a: 0}, lock_joints: null"),
        curobo("base: x", "max_jerk: 900"),
        "a: {limit: {velocity: 1, velocity: 2}}",
        "joint_limits: {a: {max_velocity: 1}, a: {}}",
        "node: {joint_limits: {a: {max_velocity: 1}}}\nnode: 1",
    ):
        assert "keep one of them" in run_import([URDF, text], status=1).stderr
    config = tmp_path / "robot.yaml"
    config.write_text(result.stdout.replace("planner:", "planner:\n  rate: 500"))
    assert "'rate' is repeated" in faoc("check", "-c", config, status=1).stderr


def test_an_xrdf_gives_the_limits_of_its_cspace(run_import):
    text = """format: xrdf
format_version: 1.0
default_joint_positions: {a: 0.5}
cspace: {joint_names: [b, a], acceleration_limits: [7, 9], jerk_limits: [400, 500]}
"""
    joints = run_import([URDF, text]).joints
    assert [list(joint.values())[-3:] for joint in joints.values()] == [[3, 9, 500], [4, 7, 400]]
    only_b = text.replace(", a]", "]").replace(", 9]", "]").replace(", 500]", "]")
    for files in ([URDF, only_b], [only_b, URDF]):
        result = run_import(files)
        assert list(result.joints) == ["b"]
        assert "joint a is not in the cspace" in result.stderr
    assert list(run_import(files, *SUPPLY, "--joints=a,b").joints) == ["a", "b"]
    unknown = text.replace("cspace: {", "cspace: {torque_limits: [1, 1], ")
    assert "'torque_limits' is ignored" in run_import([URDF, unknown]).stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (model('<joint name="a" range="1 -1"/>'), "first number is below its second"),
        (model('<joint name="a" limited="true"/>'), "joint a needs a range"),
        (model('<joint name="a" range="-1,5 1,5"/>'), "range is '-1,5 1,5'"),
        (model('<joint name="a" range="-1 1 2"/>'), "give two finite numbers"),
        (model('<joint name="a" class="arm"/>'), "no <default> has the class 'arm'"),
        (model('<joint name="a"/><joint name="a"/>'), "joint a is repeated"),
        (model('<joint range="0 9"/>', '<compiler autolimits="false"/>'), "autolimits is false"),
        (model("<joint/>", '<compiler angle="rad"/>'), "angle is 'rad'"),
        (model('<include file="arm.xml"/>'), "1:1: cannot find the included file arm.xml"),
        (model('<include file="1"/>'), "1 is included twice"),
        (model("", '<actuator><motor gear="1,5"/></actuator>'), "gear is '1,5'"),
        (model("", '<equality><joint polycoef="0 1 0 0 0 0"/></equality>'), "at most 5"),
        ("format: xrdf", "this XRDF has no cspace"),
        (curobo("lock_joints: [a]"), "lock_joints must give each joint's position"),
        (curobo("lock_joints: {a: open}"), "lock_joints: a is 'open'"),
        ("<mujocoinclude/>", "import the file that includes it"),
        (
            "joint_names: [a, b]\nmaximum_velocities: [0,9, 1]",
            "1:2: maximum_velocities has 3 values",
        ),
        ("joint_names: [a, a]\nmax_jerk: 1", "joint a is repeated"),
        ("joint_names: [a]\nposition_limit_clip:", "position_limit_clip has no value"),
        ("joint_names: a\nmax_jerk: 1", "must be a list of names"),
        ("joint_names: [a]\nmax_jerk: [fast]", "max_jerk is 'fast'"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_faulty_file_is_refused(run_import, text, message):
    assert message in run_import([text], *RATES, status=1).stderr


def test_xacro_is_run_where_it_is_installed(run_import, tmp_path):
    macros = "<robot><xacro:arm/></robot>"
    assert "it is not on the PATH" in run_import([macros], status=1).stderr
    xacro = tmp_path / "xacro"
    xacro.write_text(f"#!/bin/sh\necho \"given $*\" >&2\necho '{URDF}'\ntest $# = 3\n")
    xacro.chmod(0o755)
    result = run_import([macros], *SUPPLY, "--xacro-arg", "type:=ur5e; x")
    assert "given -- 1 type:=ur5e; x" in result.stderr
    assert result.joints["a"]["max_velocity"] == 3
    assert "# 1 (expanded):2" in result.stdout
    assert "xacro could not expand 1" in run_import([macros], *SUPPLY, status=1).stderr
    assert "given" not in run_import([URDF], *SUPPLY).stderr
