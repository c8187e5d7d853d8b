"""Limits on torque and tool speed, judged on every tick by Pinocchio."""

import os
import pickle
import subprocess

import numpy as np
import pinocchio as pin
import pytest
import yaml

import faocd
from loads import (
    HAND,
    LIMITS,
    config_of,
    efforts_of,
    exploring,
    judge_of,
    planner_of,
    soak,
    speed_shares,
    states_of,
    usages,
)
from robots import BUILD, ROBOTS

LOADED = {"torque_scale": 0.9, "payload": {"mass": 3, "position": list(HAND)}}
MISHAPS = os.environ.get("FAOC_SHIELD_MISHAPS", "40")
HOME = np.array(ROBOTS["panda"].home)
STRETCHED = np.array([0, 1.5, 0, -0.1, 0, 3.0, 0])  # Where 6 kg is too much for joint 2.


def random_states(planner, count=20):
    states = np.random.default_rng(1).uniform(-3, 3, (count, planner.joints, 3))
    states[0, :, 1] = 0
    return states


@pytest.mark.parametrize("name", ROBOTS)
def test_the_feed_forward_torque_is_pinocchios(name):
    payload, gravity = {"mass": 0.3, "position": [0.02, -0.03, 0.1]}, [1, -9, 3]
    planner = planner_of(name, {"payload": payload, "gravity": gravity})
    states = random_states(planner)
    expected = judge_of(name).rnea(*states.transpose(2, 0, 1), payload, gravity)
    assert planner.torque(states) == pytest.approx(expected, rel=1e-6, abs=1e-4)


@pytest.mark.parametrize(
    ("keys", "inertia"),
    [
        ({"shape": "box", "size": [0.1, 0.2, 0.4]}, pin.Inertia.FromBox(2, 0.1, 0.2, 0.4)),
        ({"shape": "sphere", "radius": 0.2}, pin.Inertia.FromSphere(2, 0.2)),
        (
            {"shape": "cylinder", "radius": 0.1, "length": 0.5},
            pin.Inertia.FromCylinder(2, 0.1, 0.5),
        ),
        ({"shape": "capsule", "radius": 0.1, "length": 0.5}, pin.Inertia.FromCapsule(2, 0.1, 0.5)),
    ],
)
def test_an_object_loads_the_arm_while_it_is_held(keys, inertia):
    planner, model = planner_of("panda", {}), judge_of("panda").model.copy()
    states = random_states(planner)
    free = planner.torque(states)
    planner.scene.add("part", mass=2, position=[1, 0, 0], **keys)
    assert np.array_equal(planner.torque(states), free)
    planner.scene.attach("part", "panda_hand", [0, 0.1, 0.2], [0.8, 0.6, 0, 0])

    def rnea():
        return np.array([pin.rnea(model, model.createData(), *each.T.copy()) for each in states])

    before, hand = rnea(), model.frames[model.getFrameId("panda_hand", pin.BODY)]
    place = pin.SE3(pin.Quaternion(0.8, 0.6, 0, 0), np.array([0, 0.1, 0.2]))
    model.appendBodyToJoint(hand.parentJoint, inertia, hand.placement * place)
    assert planner.torque(states) - free == pytest.approx(rnea() - before, abs=1e-6)
    planner.scene.release("part")
    assert np.array_equal(planner.torque(states), free)


@pytest.mark.parametrize("name", ROBOTS)
def test_exploring_and_stopping_keep_the_limits_and_reach_them(name):
    found = soak(name, 12, 40)
    assert 0.95 < found.torque <= 1
    assert 0.95 < found.speed <= 1
    assert found.clearance >= 0.005
    assert found.for_speed > 0


def test_a_loaded_arm_does_not_crawl():
    unloaded, loaded = speed_shares(30)
    assert unloaded > 0.95
    assert loaded > 0.75


def test_a_gentle_stop_goes_on_as_it_began():
    """So that braking from any knot of a published stop has a safe stop to choose."""
    planner = planner_of("panda", LOADED)
    spare, actions = faocd.Planner(planner), exploring(planner, np.random.default_rng(2))
    checked = 0
    for _ in range(40):
        for _ in range(7):
            planner.step(next(actions))
        spare.reset(planner.state)
        for state in states_of(spare.stop())[7::40]:
            spare.reset(state)
            assert usages("panda", LOADED, [spare.stop()])[0] <= 1
            assert not spare.shield_report.unproven
            checked += 1
    assert checked > 200


def test_the_report_names_the_limit_and_the_link():
    planner = planner_of("panda", {"max_link_speeds": {"panda_link4": 0.1}})
    segments = [planner.step(np.ones((7, 2))) for _ in range(10)]
    report = planner.shield_report
    assert (report.limit, report.blocked_by) == ("speed", ("panda_link4", "panda_link4"))
    q, v, _ = states_of(*segments).transpose(2, 0, 1)
    assert 0.09 < judge_of("panda").tool_speed(q, v, "panda_link4").max() <= 0.1


@pytest.mark.parametrize("shield", [LOADED, {"max_tool_speed": 0.25}])
def test_moves_slow_down_as_needed_from_rest_and_from_motion(shield):
    planner = planner_of("panda", shield, shapes=False)
    rng = np.random.default_rng(3)
    actions, most = exploring(planner, rng), 0
    for steps in (0, 5) * 4:
        planner.reset(HOME)
        for _ in range(steps):
            planner.step(next(actions))
        goal = HOME + rng.uniform(-0.6, 0.6, 7)
        most = max(most, *usages("panda", shield, [planner.move(goal)]))
        assert planner.state[:, 0] == pytest.approx(goal)
    assert 0.9 < most <= 1


def holding(planner, pose):
    state = np.stack([pose, 0 * pose, 0 * pose], axis=-1)
    return np.max(np.abs(planner.torque(state)) / efforts_of("panda"), axis=-1) / 0.9


def test_a_pose_that_cannot_be_held_is_not_entered():
    planner = planner_of("panda", LOADED | {"payload": {"mass": 6}}, shapes=False)
    assert holding(planner, STRETCHED) > 1.05
    with pytest.raises(faocd.InfeasibleError, match=r"joint panda_joint\d would need .* hold"):
        planner.move(STRETCHED)
    poses = np.concatenate([planner.servo(STRETCHED).position for _ in range(150)])
    assert 0.9 < holding(planner, poses).max() < 0.951
    assert planner.shield_report.limit == "torque"


@pytest.mark.parametrize("how", ["move", "servo"])
def test_a_pose_that_cannot_be_held_can_be_left(how):
    planner = planner_of("panda", LOADED | {"payload": {"mass": 6}}, shapes=False)
    planner.reset(STRETCHED)
    goal = STRETCHED - [0, 1.4, 0, 0, 0, 0, 0]
    for _ in range(1 if how == "move" else 150):
        poses = getattr(planner, how)(goal).position
        assert holding(planner, poses).max() < holding(planner, STRETCHED) + 0.002
    assert planner.state[:, 0] == pytest.approx(goal, abs=1e-3)


def test_a_load_that_is_too_heavy_is_refused_by_name_and_changes_nothing():
    planner = planner_of("panda", LOADED)
    scene, before = planner.scene, planner.torque(planner.state)
    with pytest.raises(faocd.ArgumentError, match=r"payload of 30 kg: .*too heavy.*panda_link"):
        scene.set_payload(30)
    scene.add("anvil", "sphere", radius=0.05, mass=30, position=[1, 0, 0])
    with pytest.raises(faocd.ArgumentError, match=r"obstacle anvil: .*too heavy"):
        scene.attach("anvil", "panda_hand")
    with pytest.raises(faocd.ArgumentError, match=r"obstacle vice: .*too heavy"):
        scene.add("vice", "sphere", radius=0.05, mass=30, link="panda_hand")
    assert (scene.payload["mass"], list(scene.obstacles)) == (3, ["anvil"])
    assert np.array_equal(planner.torque(planner.state), before)


@pytest.mark.parametrize(
    ("patch", "message"),
    [
        ({"shield": {"torque_scale": 1.5}}, "torque_scale"),
        ({"shield": {"torque_scale": 0.02}}, "with no payload the load is too heavy"),
        ({"shield": {"payload": {"mass": 40}}}, "payload of 40 kg"),
        ({"shield": {"payload": {"mass": None}}}, "mass is missing"),
        ({"shield": {"payload": {"link": "paw"}}}, "paw"),
        ({"shield": {"max_link_speeds": {"elbow": 1}}}, "elbow"),
        ({"shield": {"max_link_speeds": {"panda_link4": 0}}}, "panda_link4"),
        (
            {"model": {"links": {"panda_link3": {"joint": {"effort": None}}}}},
            "panda_joint3 has none",
        ),
        ({"model": {"tool": None}}, "no tool"),
    ],
)
def test_each_mistake_is_named(patch, message):
    with pytest.raises(faocd.ConfigError, match=message):
        faocd.Planner(config_of("panda", LOADED, shapes=False), patch=patch)


def test_copies_and_batches_carry_the_payload_and_decide_alike():
    planner = planner_of("panda", {"torque_scale": 0.9, "max_tool_speed": 1.5})
    batch = faocd.BatchPlanner(planner, 2)
    batch.reset(np.stack([planner.state] * 2))
    for scene in planner.scene, batch.scenes[1]:
        scene.set_payload(3, HAND)
    copies = [pickle.loads(pickle.dumps(planner)), faocd.Planner(planner)]
    copies[1].reset(planner.state)
    batch = pickle.loads(pickle.dumps(batch))
    actions = exploring(planner, np.random.default_rng(4))
    for _ in range(100):
        action = next(actions)
        for each in planner, *copies:
            each.step(action)
        batch.step(np.stack([action] * 2))
        assert batch.shield_report[1] == planner.shield_report
    for state in batch.state[1], copies[0].state, copies[1].state:
        assert np.array_equal(state, planner.state)
    assert not np.array_equal(batch.state[0], planner.state)


@pytest.mark.parametrize("name", ["panda", "aloha"])
def test_every_instruction_set_decides_alike(name, tmp_path):
    """The benchmark aborts if they end at different positions."""
    scale, mass, speed = LIMITS[name]
    shield = {"torque_scale": scale, "payload": {"mass": mass}, "max_tool_speed": speed}
    (path := tmp_path / "arm.yaml").write_text(yaml.dump(config_of(name, shield), sort_keys=False))
    pose = " ".join(map(str, ROBOTS[name].home))
    subprocess.run([BUILD / "bench/shield_step", path, pose, "60"], check=True)


def test_the_daemon_keeps_the_limits_through_stops_kills_and_freezes(tmp_path):
    """Only positions come out of it, and differences of those are off by up to 0.1 %."""
    table = {"shape": "plane", "ignore": ["panda_link0"]}
    shield = LOADED | {"margin": 0.005, "max_tool_speed": 1.5, "obstacles": {"table": table}}
    (path := tmp_path / "arm.yaml").write_text(
        yaml.dump(config_of("panda", shield), sort_keys=False)
    )
    command = BUILD / "soak/shield_mishaps", path, " ".join(map(str, HOME)), MISHAPS
    q = np.frombuffer(subprocess.check_output(command)).reshape(-1, 7)
    motion = faocd.Segment(q[1:-1], (q[2:] - q[:-2]) * 500, np.diff(q, 2, axis=0) * 1e6)
    found = usages("panda", shield, [motion])
    print(f"{len(q)} ticks: {found}")
    assert 0.95 < min(found) <= max(found) <= 1.001
    assert judge_of("panda").nearest(q, shield).spare >= -1e-6
