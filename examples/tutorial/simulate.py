"""Drives a URDF's robot in MuJoCo through a daemon on an external clock. Needs no display."""

import argparse
import sys
from xml.etree import ElementTree

import mujoco
import numpy as np
from picture import draw

import faocd

STEPS = 80
STEPS_PER_ACTION = 16
STIFFNESS, DAMPING = 2500.0, 100.0  # Critically damped at 50 rad/s.


def load(urdf: str) -> mujoco.MjModel:
    """Without its geometry: no contact is simulated, and MuJoCo cannot find `package://` meshes."""
    robot = ElementTree.parse(urdf).getroot()
    for link in robot.findall("link"):
        link[:] = link.findall("inertial")
    return mujoco.MjModel.from_xml_string(ElementTree.tostring(robot, "unicode"))


class Simulation:
    """The robot and its controller, which tracks the ring's setpoints by inverse dynamics."""

    def __init__(self, urdf: str, ring: faocd.Ring, start: np.ndarray) -> None:
        self.model = load(urdf)
        self.model.opt.timestep = 1 / ring.rate
        self.data = mujoco.MjData(self.model)
        # A URDF's revolute and prismatic joints have one index each, in every array of MuJoCo's.
        self.joints = [self.model.joint(name).id for name in ring.joint_names]
        limited = self.model.jnt_actfrclimited
        self.max_effort = np.where(limited, self.model.jnt_actfrcrange[:, 1], np.inf)
        self.data.qpos[self.joints] = start
        self.ring, self.tick = ring, ring.now()
        self.setpoints: list[faocd.Setpoint] = []
        self.positions: list[np.ndarray] = []
        self.links: list[np.ndarray] = []

    def measure(self) -> tuple[np.ndarray, np.ndarray]:
        return self.data.qpos[self.joints], self.data.qvel[self.joints]

    def track(self, setpoint: faocd.Setpoint) -> None:
        position, velocity = self.measure()
        self.data.qacc[:] = 0
        self.data.qacc[self.joints] = (
            setpoint.acceleration
            + DAMPING * (setpoint.velocity - velocity)
            + STIFFNESS * (setpoint.position - position)
        )
        mujoco.mj_inverse(self.model, self.data)
        self.data.qfrc_applied = self.data.qfrc_inverse.clip(-self.max_effort, self.max_effort)
        mujoco.mj_step(self.model, self.data)
        self.setpoints.append(setpoint)
        self.positions.append(position)
        self.links.append(np.stack([self.data.xpos[self.model.body_parentid], self.data.xpos], 1))

    def play_until(self, tick: int) -> None:
        """Reading a tick from the ring advances the daemon's clock to it."""
        while self.tick < tick:
            if setpoint := self.ring.read(self.tick):
                self.track(setpoint)
            self.tick += 1
        self.ring.read(self.tick)


def run_policy(client: faocd.Client, robot: Simulation) -> None:
    position, _ = robot.measure()
    robot.play_until(client.sync(position, wait=False).rest_tick + 1)

    random = np.random.default_rng(0)
    for step in range(STEPS):
        if step % STEPS_PER_ACTION == 0:
            action = random.uniform(-1, 1, client.action_shape)  # Your policy goes here.
        motion = client.step(action, client.make_state(*robot.measure()), wait=False)
        robot.play_until(motion.end_tick)

    # The policy falls silent in mid-motion. The controller plays the stop that it already has.
    robot.play_until(motion.rest_tick + 100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("urdf")
    parser.add_argument("config", help="the configuration that the daemon runs on")
    parser.add_argument("picture", help="a .png file to write")
    options = parser.parse_args()
    try:
        planner = faocd.Planner(options.config)
        with (
            faocd.Client(fingerprint=planner.fingerprint) as client,
            faocd.Ring(control=True) as ring,
        ):
            if not client.external_clock:
                sys.exit("simulate: set daemon.clock to external, and restart the daemon")
            robot = Simulation(options.urdf, ring, start=planner.state[:, 0])
            run_policy(client, robot)
            status = client.status()
    except (faocd.Error, KeyError, OSError, SyntaxError, ValueError) as error:
        sys.exit(f"simulate: {error}")
    wanted = np.array([setpoint.position for setpoint in robot.setpoints])
    measured = np.array(robot.positions)
    print(f"{status.counters['steps']} steps, {status.counters['faults']} faults, {status.mode}")
    print(f"worst tracking error: {np.abs(measured - wanted).max():.2g}")
    draw(planner, np.array(robot.links), wanted, measured).savefig(options.picture)


if __name__ == "__main__":
    main()
