"""faoc import, on small files in the formats that robots come with."""

import math

import pytest
import yaml

from harness import faoc
from setpoints import assert_within_limits, random_actions

URDF = """<?xml version="1.0" encoding="UTF-8"?>
<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <joint name="arm_base" type="fixed"/>
  <joint name="arm_hip" type="revolute">
    <safety_controller soft_lower_limit="-0.9" soft_upper_limit="2.5"/>
    <limit lower="-1" upper="2" velocity="3" effort="9"/>
  </joint>
  <joint name="arm_wheel" type="continuous"><limit lower="0" upper="0" velocity="4"/></joint>
  <joint name="arm_jaw" type="prismatic"><limit lower="1e-5" upper="0.04" velocity="0.2"/></joint>
  <joint name="arm_jaw2" type="prismatic"><mimic joint="arm_jaw"/></joint>
  <transmission><joint name="arm_hip"/></transmission>
</robot>
"""
HIP = {
    "min_position": -0.9,
    "max_position": 2,
    "max_velocity": 3,
    "max_acceleration": 20,
    "max_jerk": 900,
}
SUPPLY = ("--max-acceleration", "20", "--max-jerk", "900")


@pytest.fixture
def run_import(tmp_path):
    """run_import(texts, *flags) saves the texts as the files 1, 2... and imports them."""

    def run(texts, *flags, status=0, encoding="utf-8"):
        names = [str(index + 1) for index in range(len(texts))]
        for name, text in zip(names, texts, strict=True):
            (tmp_path / name).write_text(text, encoding=encoding)
        result = faoc("import", *names, *flags, status=status, cwd=tmp_path)
        if status:
            assert not result.stdout
        else:
            result.joints = yaml.safe_load(result.stdout)["joint_limits"]
        return result

    return run


def hip_limits(keys):
    return f"joint_limits: {{arm_hip: {{{keys}}}}}"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_urdf_gives_its_movable_joints_and_soft_limits(run_import, encoding):
    result = run_import([URDF], *SUPPLY, encoding=encoding)
    assert list(result.joints) == ["arm_hip", "arm_wheel", "arm_jaw"]
    assert result.joints["arm_hip"] == HIP
    assert result.joints["arm_wheel"]["has_position_limits"] is False
    assert result.joints["arm_jaw"]["min_position"] == 1e-5
    assert "# 1:5, soft limit" in result.stdout
    assert "arm_jaw2 is a mimic joint" in result.stderr


def test_the_result_plans(run_import, tmp_path):
    config = tmp_path / "arm.yaml"
    config.write_text(run_import([URDF], *SUPPLY, "--rate", "500", "--intervals", "5").stdout)
    assert "5 intervals of 8 ms: 20 setpoints at 500 Hz" in faoc("check", "-c", config).stdout
    plan = faoc("plan", "-c", config, "-", stdin=random_actions(50, 6))
    assert_within_limits(plan.stdout, config)


def test_what_is_missing_is_named_with_its_flag(run_import):
    message = run_import([URDF, hip_limits("max_jerk: 5")], status=1).stderr
    assert "max_jerk is missing for arm_wheel, arm_jaw; give --max-jerk" in message
    assert "max_acceleration is missing for arm_hip, arm_wheel, arm_jaw" in message


def test_later_files_override_earlier_ones(run_import):
    slower = hip_limits("has_velocity_limits: true, max_velocity: 1")
    assert run_import([URDF, slower], *SUPPLY).joints["arm_hip"] == HIP | {"max_velocity": 1}
    assert run_import([slower, URDF], *SUPPLY).joints["arm_hip"] == HIP


def test_a_limit_that_is_turned_off_is_not_used(run_import):
    off = hip_limits("has_velocity_limits: false, max_velocity: 1")
    assert "max_velocity is missing for arm_hip" in run_import([URDF, off], status=1).stderr
    result = run_import([URDF, hip_limits("has_position_limits: false")], *SUPPLY)
    assert result.joints["arm_hip"]["has_position_limits"] is False
    assert "drops the max_position of 2" in result.stderr
    slide = "joint_limits: {arm_jaw: {has_position_limits: false}}"
    assert "min_position is missing for arm_jaw" in run_import([URDF, slide], status=1).stderr


def test_a_bare_flag_fills_gaps_and_a_named_one_overrides(run_import):
    flags = ("--max-velocity", "9", "--max-jerk", "*_wheel=1700", "--max-position", "arm_hip=1")
    result = run_import([URDF], *SUPPLY, *flags)
    assert result.joints["arm_hip"] == HIP | {"max_position": 1}
    assert result.joints["arm_wheel"]["max_jerk"] == 1700
    assert "--max-velocity: 9 is not used" in result.stderr
    assert "keeps its 1700" not in result.stderr


def test_joints_are_chosen_and_ordered(run_import):
    result = run_import([URDF], *SUPPLY, "--joints", "arm_j*,arm_hip")
    assert list(result.joints) == ["arm_jaw", "arm_hip"]


def test_ros2_control_nesting_anchors_tags_and_warnings(run_import):
    result = run_import(
        [
            """
/**:
  ros__parameters:
    default_velocity_scaling_factor: 0.1
    default_acceleration_scaling_factor: 1.0
    joint_limits:
      "on": &common
        min_position: !degrees -180
        max_position: !radians 3
        max_velocity: !degrees 90
        max_acceleration: 30
        has_jerk: true
        max_jerk: 1e3
      b:
        <<: *common
        max_deceleration: -25
        has_soft_limits: true
        soft_upper_limit: 2.5
"""
        ]
    )
    first = dict(zip(HIP, [-math.pi, 3, math.pi / 2, 30, 1000], strict=True))
    assert result.joints == {
        "on": first,
        "b": first | {"max_position": 2.5, "max_acceleration": 25},
    }
    assert "1:12: joint on: 'has_jerk' is ignored; did you mean has_jerk_limits?" in result.stderr
    assert "1:4: default_velocity_scaling_factor is not applied" in result.stderr
    assert "default_acceleration_scaling_factor" not in result.stderr


def test_frankas_format_with_a_prefix_and_an_envelope(run_import):
    franka = """
hip:
  limit: {lower: -2, upper: 2.25, velocity: 2.5, effort: 87}
  position_based_velocity_limits: {velocity_offset: 0.3, deceleration_limit: 6}
"""
    assert "give --prefix arm_" in run_import([URDF, franka], *SUPPLY, status=1).stderr
    result = run_import([URDF, franka], *SUPPLY, "--prefix", "arm_")
    envelope = {"gain": 12, "offset": 0.3, "min_position": -2, "max_position": 2.25}
    assert result.joints["arm_hip"]["velocity_envelope"] == envelope
    assert result.joints["arm_hip"]["max_velocity"] == 2.5
    assert run_import([result.stdout]).joints == result.joints


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (URDF.replace('"-1"', '"${-pi}"'), [], '1:6: lower="${-pi}": this is a xacro file'),
        ('<robot><xacro:include filename="a"/></robot>', [], "has not been expanded"),
        (hip_limits('max_velocity: "${speed}"'), [], "has not been expanded"),
        (URDF.replace('"0.2"', '"0,2"'), [], "1:9: joint arm_jaw: velocity is '0,2'"),
        (URDF.replace('"0.2"', '"0"'), [], "max_velocity is missing for arm_jaw"),
        (URDF.replace(' upper="0.04"', ""), [], "max_position is missing for arm_jaw"),
        (URDF.replace("arm_wheel", "arm_hip"), [], "1:8: joint arm_hip is repeated"),
        (URDF.replace("continuous", "ball"), [], "unknown type 'ball'"),
        (URDF[:-12], [], "this is not valid XML"),
        ("<sdf/>", [], "this is not a URDF"),
        ('<!DOCTYPE robot [<!ENTITY a "b">]><robot/>', [], "declares entities"),
        ("<robot>" + "<a>" * 100, [], "limit of 64 levels"),
        ("controller: {rate: 100}", [], "has no joint limits"),
        (URDF, ["--joints", "arm_hop"], "the nearest is arm_hip"),
        (URDF, ["--joints", "arm_jaw2"], "arm_jaw2 is a mimic joint"),
        (URDF, ["--max-velocity", "toe=1"], "no imported joint is called 'toe'"),
        (URDF, ["--max-velocity", "-1"], "give a number above 0"),
        (URDF, ["--min-position", "arm_hip=3"], "is above max_position 2"),
        (URDF, ["--max-jerk", "arm_hip=0.1"], "--interval"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_faulty_import_is_refused(run_import, text, flags, message):
    assert message in run_import([text], *SUPPLY, *flags, status=1).stderr
