"""Lifts a block in MuJoCo, and holds it through an emergency stop, a sync and the recovery.

It starts a daemon of its own on gripper.yaml, and prints the jaw's force and the block's height.
"""

from pathlib import Path

import mujoco
import numpy as np
from controller import Arm, enable

import faocd

MODEL = Path(__file__).with_name("gripper.xml")
OPEN, CLOSED = 0.04, 0.0
# The shoulder, the elbow and the wrist, with the fingers pointing down.
ABOVE_BLOCK, AT_BLOCK = (0.875, 1.577, 0.690), (1.087, 1.526, 0.529)


def run(client: faocd.Client, arm: Arm, seconds: float) -> None:
    """Asks for the status on each tick, so that the simulation does not outrun the daemon."""
    for _ in range(round(seconds * client.rate)):
        arm.run_until(arm.tick + 1)
        client.status()


def main() -> None:
    with (
        faocd.Daemon(MODEL.with_suffix(".yaml")) as daemon,
        daemon.client() as client,
        faocd.Ring(daemon.directory, control=True) as ring,
    ):
        arm = Arm(ring, mujoco.MjModel.from_xml_path(str(MODEL)), (0, *ABOVE_BLOCK, 0))

        def go(base: float, pose: tuple[float, ...], jaw: float, seconds: float = 0.8) -> None:
            client.servo(np.array([base, *pose, jaw]), wait=False)
            run(client, arm, seconds)

        def show(stage: str) -> None:
            force, height = -arm.data.actuator_force[-1], arm.data.body("block").xpos[2]
            print(f"{stage}: {force:.1f} N, {height:.3f} m")

        enable(client, arm)
        go(0, ABOVE_BLOCK, OPEN)
        go(0, AT_BLOCK, OPEN)
        go(0, AT_BLOCK, CLOSED)
        go(0, ABOVE_BLOCK, CLOSED)
        show("lifted")

        go(0.5, ABOVE_BLOCK, CLOSED, seconds=0.15)
        arm.emergency_stop = True
        run(client, arm, 0.5)
        arm.emergency_stop = False
        enable(client, arm)
        client.sync(wait=False)
        run(client, arm, 0.3)
        show("recovered")

        go(0, ABOVE_BLOCK, CLOSED)
        go(0, AT_BLOCK, CLOSED)
        go(0, AT_BLOCK, OPEN)
        show("put down")


if __name__ == "__main__":
    main()
