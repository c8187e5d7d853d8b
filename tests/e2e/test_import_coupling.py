"""faoc import, on joints that move as one."""

import pytest
import yaml

from importing import RATES, SUPPLY, importer, limits_of, model

LEADER = '<joint name="a" type="revolute"><limit lower="-2" upper="2" velocity="2"/></joint>'
FINGERS = """<joint name="left" type="slide" range="0.01 0.05"/>
    <joint name="right" type="slide" range="-0.04 0"/>"""
MIRRORED = '<equality><joint joint1="left" joint2="right" polycoef="0 -1"/></equality>'


@pytest.fixture
def run_import(tmp_path):
    return importer(tmp_path)


def follower(mimic, name="b", limit='lower="-1" upper="3" velocity="1"'):
    return f'<joint name="{name}" type="revolute"><limit {limit}/><mimic {mimic}/></joint>'


def robot(*joints):
    return f"<robot>{''.join(joints)}</robot>"


DOUBLED = robot(follower('joint="a" multiplier="2"'), LEADER)


@pytest.mark.parametrize(
    ("mimic", "limits"),
    [
        ("", [-1, 2, 1]),
        ('multiplier="2"', [-0.5, 1.5, 0.5]),
        ('multiplier="-4" offset="1"', [-0.5, 0.5, 0.25]),
        ('multiplier="-2"', [-1.5, 0.5, 0.5]),
        ('multiplier="0.25"', [-2, 2, 2]),
        ('multiplier="0"', [-2, 2, 2]),
    ],
)
def test_a_followers_limits_narrow_its_leaders(run_import, mimic, limits):
    joints = run_import([robot(follower(f'joint="a" {mimic}'), LEADER)], *SUPPLY).joints
    assert list(joints) == ["a"]
    assert limits_of(joints["a"]) == limits


def test_limits_pass_along_a_chain_of_followers(run_import):
    second = follower('joint="b" multiplier="-2" offset="1"', "c")
    text = robot(second, follower('joint="a" multiplier="2" offset="0.5"'), LEADER)
    result = run_import([text], *SUPPLY)
    assert limits_of(result.joints["a"]) == [-0.75, 0.25, 0.25]
    assert "through c" in result.stdout


def test_what_any_file_gives_a_follower_holds_for_its_leader(run_import):
    text = "joint_limits: {a: {max_velocity: 2}, b: {max_deceleration: 8, max_jerk: 600}}"
    joint = run_import([DOUBLED, text], *SUPPLY).joints["a"]
    assert list(joint.values()) == [-0.5, 1.5, 0.5, 4, 300]
    assert run_import([DOUBLED, text], *SUPPLY[:2], "--max-jerk=99").joints["a"]["max_jerk"] == 99
    envelope = "joint_limits: {b: {velocity_envelope: {gain: 5}}}"
    assert "envelope of joint b is not applied" in run_import([DOUBLED, envelope], *SUPPLY).stderr


def test_only_a_flag_that_names_the_leader_goes_beyond_its_follower(run_import):
    result = run_import([DOUBLED], *SUPPLY, "--max-velocity=a=1", "--continuous=a")
    assert limits_of(result.joints["a"]) == [None, None, 1]
    assert "max_velocity is 1, which is looser than 0.5 in 1:1, through b" in result.stderr


def test_a_locked_follower_locks_its_leader(run_import):
    def run(locks):
        return run_import([DOUBLED, f"lock_joints: {locks}\njoint_limits: {{a: }}"], *SUPPLY)

    assert run("{b: 1}").joints["a"]["locked_position"] == 0.5
    assert "not locked" not in run("{a: 0.5, b: 1}").stderr
    assert "b is not locked at 1, as it follows a" in run("{a: 0, b: 1}").stderr
    pinned = MIRRORED + '<equality><joint joint1="left" polycoef="0.02"/></equality>'
    assert run_import([model(FINGERS, pinned)], *RATES).joints["right"]["locked_position"] == -0.02


@pytest.mark.parametrize(
    ("joint", "warning", "velocity"),
    [
        (follower('joint="a" offset="5"'), "would need a to be from -6 to -2", 1),
        (follower('joint="a"', limit='lower="0" upper="0"'), "no room to move", 2),
        (follower('joint="z"'), "b mimics 'z', which is not in the URDF", 2),
        (follower('joint="b" offset="1"'), "b mimics 'b', which follows it in turn", 2),
    ],
)
def test_a_follower_that_makes_no_sense_is_named(run_import, joint, warning, velocity):
    result = run_import([robot(LEADER, joint)], *SUPPLY)
    assert limits_of(result.joints["a"]) == [-2, 2, velocity]
    assert warning in result.stderr


def test_a_multiplier_that_is_no_number_is_refused(run_import):
    for value, message in (("${ratio}", "has not been expanded"), ("1,5", "multiplier is '1,5'")):
        text = robot(LEADER, follower(f'joint="a" multiplier="{value}"'))
        assert message in run_import([text], *SUPPLY, status=1).stderr


@pytest.mark.parametrize(("driven", "other"), [("left", "right"), ("right", "left")])
def test_the_driven_finger_is_kept_and_either_can_be_named(run_import, driven, other):
    limits = {"left": [0.01, 0.04, 1], "right": [-0.04, -0.01, 1]}
    text = model(FINGERS, f'{MIRRORED}<actuator><position joint="{driven}"/></actuator>')
    for names, kept in ((None, driven), ("*", driven), (other, other), (f"{other[0]}*", other)):
        result = run_import([text], *RATES, *([f"--joints={names}"] if names else []))
        assert {name: limits_of(joint) for name, joint in result.joints.items()} == {
            kept: limits[kept]
        }
        assert "no actuator" not in result.stderr
    assert "are coupled" in run_import([text], *RATES, "--joints=left,right", status=1).stderr


def test_the_gripper_key_is_offered_to_a_leader_alone(run_import):
    plain = LEADER.replace('"a"', '"c"')
    result = run_import([robot(follower('joint="a"'), LEADER, plain)], *SUPPLY)
    assert "gripper" not in result.joints["a"]
    joints = yaml.safe_load(result.stdout.replace("# gripper:", "gripper:"))["joint_limits"]
    assert [name for name, joint in joints.items() if joint.get("gripper")] == ["a"]
