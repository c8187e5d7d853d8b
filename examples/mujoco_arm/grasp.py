"""Moves a block in MuJoCo under the shield, and holds it through an emergency stop on the way.

    python -m faocd.model -c gripper.yaml gripper.xml --tool tool > robot.yaml
    python grasp.py robot.yaml

It starts a daemon of its own, and prints the jaw's force and the block's position.
"""

import argparse
import math
from pathlib import Path

import mujoco
import numpy as np
from controller import Arm, enable
from numpy.typing import NDArray

import faocd

MODEL = Path(__file__).with_name("gripper.xml")
UPPER_ARM, FOREARM, WRIST_BELOW_SHOULDER = 0.45, 0.4, 0.135  # The last is for a grasp.
OPEN, CLOSED = 0.04, 0.0
ABOVE, TOO_LOW = 0.15, -0.01
AT_REST = 3e-4  # The most that a joint then moves in 0.1 s.

Place = tuple[float, float]  # On the table: the distance from the base, and the angle about it.


def pose(place: Place, height: float, jaw: float) -> NDArray[np.float64]:
    """The fingers point down, `height` above where they would grasp a block."""
    reach, rise = place[0], height - WRIST_BELOW_SHOULDER
    elbow = math.acos((reach**2 + rise**2 - UPPER_ARM**2 - FOREARM**2) / (2 * UPPER_ARM * FOREARM))
    bend = math.atan2(FOREARM * math.sin(elbow), UPPER_ARM + FOREARM * math.cos(elbow))
    shoulder = math.atan2(reach, rise) - bend
    return np.array([place[1], shoulder, elbow, math.pi - shoulder - elbow, jaw])


def set_up(ring: faocd.Ring, place: Place) -> Arm:
    """The block faces the arm, whose wrist cannot turn it."""
    arm = Arm(ring, mujoco.MjModel.from_xml_path(str(MODEL)), pose((0.5, 0), ABOVE, OPEN))
    distance, angle = place
    block = arm.data.joint("block").qpos
    block[:2] = distance * math.cos(angle), distance * math.sin(angle)
    block[3:] = math.cos(angle / 2), 0, 0, math.sin(angle / 2)
    return arm


def pick_and_place(client: faocd.Client, arm: Arm, start: Place, goal: Place) -> None:
    block, scene = arm.data.joint("block").qpos, client.scene

    def run(seconds: float) -> None:
        """Asks for the status on each tick, so that the simulation does not outrun the daemon."""
        for _ in range(round(seconds * client.rate)):
            arm.run_until(arm.tick + 1)
            client.status()

    def go(target: NDArray[np.float64]) -> None:
        """Until the setpoint rests, at the target or where the shield has stopped it."""
        client.servo(target, wait=False)
        while True:
            before = arm.setpoint
            run(0.1)
            after = arm.setpoint
            if not (before and after) or np.abs(after.position - before.position).max() < AT_REST:
                return

    def show(stage: str) -> None:
        print(f"{stage}: {-arm.data.actuator_force[-1]:.1f} N, at {block[:3].round(3)}")

    enable(client, arm)
    scene.add("block", "box", size=[0.04] * 3, position=block[:3], orientation=block[3:], mass=0.2)
    for part in "left_finger", "right_finger", "jaws":
        scene.allow("block", part)
    go(pose(start, ABOVE, OPEN))
    go(pose(start, 0, OPEN))
    go(pose(start, 0, CLOSED))
    scene.attach("block", "hand")  # From now on the shield guards the block, and counts its mass.
    go(pose(start, ABOVE, CLOSED))
    show("lifted")

    client.servo(pose(goal, ABOVE, CLOSED), wait=False)
    run(0.15)
    arm.emergency_stop = True
    run(0.5)
    arm.emergency_stop = False
    enable(client, arm)
    show("recovered")

    go(pose(goal, ABOVE, CLOSED))
    go(pose(goal, TOO_LOW, CLOSED))  # The shield stops the block just above the table.
    go(np.append(arm.position[:-1], OPEN))
    scene.release("block", block[:3], block[3:])
    go(pose(goal, ABOVE, OPEN))
    show("put down")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", help="gripper.yaml with its model")
    start, goal = (0.6, -0.3), (0.5, 0.4)
    with (
        faocd.Daemon(parser.parse_args().config) as daemon,
        daemon.client() as client,
        faocd.Ring(daemon.directory, control=True) as ring,
    ):
        pick_and_place(client, set_up(ring, start), start, goal)


if __name__ == "__main__":
    main()
