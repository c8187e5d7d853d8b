"""The judge's shortcuts change nothing: it agrees with Coal on every tick and pair."""

import coal
import numpy as np
import pinocchio as pin
import pytest
import yaml

from judge import Judge
from robots import ALOHA, PANDA, ROBOTS, SO101

TILT = [0.9, 0.3, 0.2, 0.1]
SHAPES = [
    {"shape": "plane", "position": [0, 0, -0.3], "orientation": [1, 0.05, 0, 0]},
    {"shape": "box", "size": [0.002, 0.3, 0.3], "position": [0.6, 0.1, 0.6], "orientation": TILT},
    {"shape": "sphere", "radius": 0.05, "position": [0.3, 0.3, 0.5]},
    {"shape": "capsule", "radius": 0.03, "length": 0.3, "position": [0.3, -0.3, 0.4]},
    {
        "shape": "cylinder",
        "radius": 0.1,
        "length": 0.1,
        "position": [0, 0.4, 0.6],
        "orientation": TILT,
    },
]


def wander(robot, ticks, seed):
    generator = np.random.default_rng(seed)
    size = np.where(np.abs(robot.home) == 0.04, 0.005, 0.2)  # Less for a finger.
    phase, rate = generator.uniform(0, 6, (2, len(robot.home)))
    return robot.home + size * np.sin(phase + rate * np.linspace(0, 1, ticks)[:, None])


def by_brute_force(judge, positions, shield):
    data, pairs, spares = judge.model.createData(), list(judge._pairs(shield)), []
    for pose in positions:
        pin.forwardKinematics(judge.model, data, pose[judge._columns])
        for *solids, margin in pairs:
            arguments = []
            for solid in solids:
                where = data.oMi[solid.joint] * pin.SE3(solid.placement)
                arguments += solid.geometry, coal.Transform3s(where.rotation, where.translation)
            distance = coal.distance(*arguments, coal.DistanceRequest(), coal.DistanceResult())
            spares.append(distance - margin)
    return min(spares)


@pytest.fixture(scope="module")
def panda():
    return Judge(PANDA)


@pytest.mark.parametrize("seed", range(len(SHAPES)))
def test_it_agrees_with_brute_force(panda, seed):
    held = {"shape": "box", "size": [0.04, 0.04, 0.1], "link": "panda_hand_tcp"}
    shield = {"margin": 0.005, "obstacles": {"it": SHAPES[seed] | {"margin": 0.5}, "held": held}}
    positions = wander(PANDA, 40, seed)
    nearest = panda.nearest(positions, shield)
    assert "it" in nearest.pair
    assert nearest.clearance > 0
    assert nearest.spare == pytest.approx(by_brute_force(panda, positions, shield), abs=3e-6)


@pytest.mark.parametrize("robot", ROBOTS.values(), ids=ROBOTS)
def test_home_is_clear_of_the_table(robot):
    table = {"shape": "plane", "ignore": robot.grounded}
    assert (
        Judge(robot).nearest(robot.home, {"margin": 0.005, "obstacles": {"table": table}}).spare > 0
    )


def test_one_tick_in_a_sheet_is_found(panda):
    sheet = {"shape": "box", "size": [0.3, 0.002, 0.3], "position": [0.3, 0.25, 0.55]}
    positions = wander(PANDA, 20_000, 0) * 0.01 + np.multiply(PANDA.home, 0.99)
    shield = {"margin": 0.005, "obstacles": {"sheet": sheet}}
    assert panda.nearest(positions, shield).spare > 0
    positions[12_345, 0] = 0.9
    nearest = panda.nearest(positions, shield)
    assert (nearest.tick, nearest.pair[0]) == (12_345, "sheet")
    assert nearest.clearance <= 0
    sheet["ignore"] = list(yaml.safe_load(PANDA.config().read_text())["model"]["links"])
    assert panda.nearest(positions, shield).spare > 0


@pytest.mark.parametrize("robot", [SO101, ALOHA], ids=["urdf", "mjcf"])
def test_efforts_agree_with_mujoco(robot):
    import mujoco

    spec = mujoco.MjSpec.from_file(str(robot.file)) if robot is ALOHA else None
    if not spec:
        text = robot.file.read_text().replace("collision>", "unused>").replace("visual>", "unused>")
        spec = mujoco.MjSpec.from_string(text)
    model = spec.compile()
    data, names = mujoco.MjData(model), yaml.safe_load(robot.config().read_text())["joint_limits"]
    columns = [model.joint(name).dofadr[0] for name in names]
    q, v, a = (wander(robot, 1, seed) for seed in range(3))
    data.qpos[columns], data.qvel[columns] = q[0], v[0]
    mujoco.mj_forward(model, data)
    data.qacc[:], data.qacc[columns] = 0, a[0]
    expected = np.zeros(model.nv)
    mujoco.mj_rne(model, data, 1, expected)
    expected += model.dof_frictionloss * np.sign(data.qvel)
    assert Judge(robot).rnea(q, v, a)[0] == pytest.approx(expected[columns], abs=1e-5)


def test_a_payload_and_the_tool_speed(panda):
    """At home the tool is 0.307 m from the first two axes."""
    q, rest = np.array([PANDA.home]), np.zeros((1, 7))
    extra = panda.rnea(q, rest, rest, {"mass": 3}) - panda.rnea(q, rest, rest)
    assert extra[0, 1] == pytest.approx(-3 * 9.81 * 0.307, rel=1e-2)
    assert panda.tool_speed(q, np.eye(7)[:1] * 2) == pytest.approx(2 * 0.307, rel=1e-2)
