"""The MuJoCo example against an obstacle. `make crash-trial` runs many crashes."""

import os

import mujoco
import numpy as np
import pytest

import faocd
from examples.mujoco_arm.controller import MODEL, Arm, enable

CRASHES = int(os.environ.get("FAOC_CRASHES", "2"))
SETTLED, WATCHED = 500, 1200  # Ticks after the fault.


def scene(random, meeting_pose):
    """A wall, a post or a ball, from rubber to steel, that the elbow or the tip will meet."""
    spec = mujoco.MjSpec.from_file(str(MODEL))
    data = mujoco.MjData(model := spec.compile())
    data.qpos[:] = meeting_pose
    mujoco.mj_kinematics(model, data)
    forearm = data.body("forearm")
    spec.worldbody.add_geom(
        type=random.choice([mujoco.mjtGeom.mjGEOM_BOX, mujoco.mjtGeom.mjGEOM_SPHERE]),
        size=random.uniform(0.06, 0.15, 3),
        pos=forearm.xpos + forearm.xmat[2::3] * random.uniform(0, 0.35),
    )
    time_constant = random.choice([0.002, 0.005, 0.02])
    for geom in spec.geoms:
        geom.contype, geom.conaffinity = (1, 0) if geom.parent.name != "world" else (0, 1)
        geom.solref = [time_constant, 1]
    return spec.compile()


def draw_crash(seed):
    random = np.random.default_rng(seed)
    while True:
        start, goal = random.uniform(-1, 1, (2, 3)) * [2.5, 1.5, 2]
        model = scene(random, (start + goal) / 2)
        data = mujoco.MjData(model)
        data.qpos[:] = start
        mujoco.mj_forward(model, data)
        if data.ncon == 0:
            return model, start, goal, random.choice([0.1, 0.3, 0.6, 1])


def excess_load(arm):
    """Over the gravity load, in the worst motor, as a share of its limit."""
    still = mujoco.MjData(arm.model)
    still.qpos[:] = arm.data.qpos
    mujoco.mj_forward(arm.model, still)
    excess = np.abs(arm.data.actuator_force - still.qfrc_bias)
    return (excess / arm.model.actuator_ctrlrange[:, 1]).max()


def crash(seed, on_fault):
    """Returns the worst excess load once the arm should have settled."""
    model, start, goal, speed = draw_crash(seed)
    with (
        faocd.Daemon(MODEL.with_suffix(".yaml"), {"tracking": {"on_fault": on_fault}}) as daemon,
        daemon.client() as client,
        faocd.Ring(daemon.directory, control=True) as ring,
    ):
        arm = Arm(ring, model, start)

        def tick():
            arm.run_until(arm.tick + 1)
            return client.status()

        enable(client, arm)
        client.move(goal, speed=speed, wait=False)
        while (status := tick()).mode == "moving":
            pass
        assert status.fault in ("tracking", "measurement")
        loads = []
        for since in range(WATCHED):
            status = tick()
            if since >= SETTLED and since % 20 == 0:
                loads.append(excess_load(arm))
        if on_fault == "release":
            assert status.following
            client.clear()
            client.move(start, wait=False)
            while (status := tick()).mode == "moving":
                pass
            assert status.fault is None
        return max(loads)


@pytest.mark.parametrize("seed", range(CRASHES))
def test_no_motor_presses_on_after_a_crash(seed):
    released = crash(seed, "release")
    print(f" crash {seed}: {released:.1%} of a limit above gravity", end="")
    assert released <= 0.1


def test_without_the_release_they_do():
    braked = [crash(seed, "brake") for seed in range(max(CRASHES // 4, 1))]
    print(f" without the release: {min(braked):.0%} to {max(braked):.0%}", end="")
    assert min(braked) > 0.1
