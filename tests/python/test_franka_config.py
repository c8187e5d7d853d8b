"""The FR3's configurations, against Franka's deprecated and current velocity envelopes."""

import numpy as np
import pytest
import yaml

import faocd
from faocd.franka.config import config_text
from tests.franka import fake
from tests.franka.limits import DECELERATION, breach, excess_speed
from tests.franka.motions import planned_path


@pytest.mark.parametrize(
    ("name", "fingerprint"), [("fr3", "168ce8b9990d6aa0"), ("fr3_deprecated", "6ff7548db2a77816")]
)
def test_the_fingerprints_are_those_of_the_manual(name, fingerprint):
    assert faocd.Planner(name).fingerprint == fingerprint


def test_the_bridges_configuration_has_the_fingerprint_of_the_manual():
    assert faocd.Planner.from_text(config_text()).fingerprint == "43e188cf1b136e88"


@pytest.mark.parametrize("seed", range(4))
def test_saturating_actions_keep_both_envelopes(seed):
    assert breach(planned_path(faocd.Planner("fr3"), fake.START, seed, 2000)) is None


def test_the_deprecated_limits_keep_only_their_own_envelopes():
    path = planned_path(faocd.Planner("fr3_deprecated"), fake.START, 0, 2000)
    assert breach(path, ["deprecated"]) is None
    assert "velocity" in breach(path, ["current"])


@pytest.mark.parametrize("side", ["min_position", "max_position"])
@pytest.mark.parametrize("name", ["fr3", "arm"])
def test_the_envelopes_leave_their_reserve_at_every_speed_and_little_more(name, side):
    text = config_text() if name == "arm" else faocd.Planner(name).config_text
    reserve = 0.022 * (8 + DECELERATION) if name == "arm" else 0.005
    joints = yaml.safe_load(text)["joint_limits"].values()
    gain, offset, end = (
        np.array([joint["velocity_envelope"][key] for joint in joints])
        for key in ("gain", "offset", side)
    )
    top = np.array([joint["max_velocity"] for joint in joints])
    if name == "arm":  # The top speed does not fall, so it has less of a reserve.
        top -= 0.022 * DECELERATION
    sign, speed = (1 if side == "max_position" else -1), np.linspace(1e-6, top, 1000)
    position = end - sign * (speed + offset) ** 2 / gain
    excess = excess_speed(position, sign * speed) + reserve
    assert -0.11 < excess.min() <= excess.max() < 1e-12


def test_with_a_model_the_configuration_limits_torque_and_speed():
    robot = yaml.safe_load(faocd.Planner("panda_table").config_text.replace("panda_", "fr3_"))
    planner = faocd.Planner.from_text(config_text(robot))
    shield = yaml.safe_load(planner.config_text)["shield"]
    assert (shield["torque_scale"], shield["max_tool_speed"]) == (0.9, 2.5)
    assert shield["max_link_speeds"] == {"fr3_link8": 2.5}
    assert list(planner.scene.obstacles) == ["table"]
    assert planner.fingerprint == faocd.Planner.from_text(config_text()).fingerprint
    with pytest.raises(faocd.ConfigError, match="no model"):
        config_text({})
