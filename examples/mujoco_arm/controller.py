"""A MuJoCo arm as the joint controller of a daemon that runs on arm.yaml. No display is needed.

On each tick it reports its encoders and drives, reads the ring and tracks the setpoint by torque.
The daemon runs with `hardware: true`, as for a real arm. A random policy sends the actions.
"""

import argparse
import sys
from pathlib import Path

import mujoco
import numpy as np
from numpy.typing import ArrayLike, NDArray

import faocd

MODEL = Path(__file__).with_name("arm.xml")
START = (0.3, -0.4, 0.8)
BANDWIDTH = 80.0  # Of the critically damped position loop, in rad/s.
JAW_STIFFNESS = 2000.0  # In N/m.
STEPS_PER_ACTION = 8
ENABLE_TICKS = 1000


class Arm:
    """Inverse dynamics with a PD correction. It does not know of the joints' damping.

    The model has a motor for each of the daemon's joints, in their order.
    """

    def __init__(self, ring: faocd.Ring, model: mujoco.MjModel, start: ArrayLike) -> None:
        self.model, self.data = model, mujoco.MjData(model)
        joints = model.actuator_trnid[:, 0]
        self.coordinates, self.dofs = model.jnt_qposadr[joints], model.jnt_dofadr[joints]
        self.data.qpos[self.coordinates] = start
        self.ring, self.jaws = ring, ring.grippers
        self.tick = ring.now()
        self.drives_on = self.emergency_stop = False
        self.setpoint: faocd.Setpoint | None = None
        self.last_position: NDArray[np.float64] | None = None  # That the drives were sent.
        self.worst_error = 0.0

    @property
    def position(self) -> NDArray[np.float64]:
        return np.asarray(self.data.qpos[self.coordinates])

    @property
    def velocity(self) -> NDArray[np.float64]:
        return np.asarray(self.data.qvel[self.dofs])

    def acceleration(self) -> NDArray[np.float64]:
        """With no setpoint it only damps: the last one may be inside an obstacle."""
        setpoint = self.setpoint
        if not (setpoint and self.drives_on):
            return -2 * BANDWIDTH * self.velocity
        error = setpoint.position - self.position
        self.worst_error = max(self.worst_error, np.abs(np.delete(error, self.jaws)).max())
        correction = BANDWIDTH**2 * error + 2 * BANDWIDTH * (setpoint.velocity - self.velocity)
        return np.asarray(setpoint.acceleration + correction)

    def torque(self, last_position: NDArray[np.float64]) -> NDArray[np.float64]:
        """A jaw is a spring to its last setpoint, whether or not there is a new one."""
        wanted, inertial = np.zeros((2, self.model.nv))
        wanted[self.dofs] = self.acceleration()
        wanted[self.dofs[self.jaws]] = 0
        mujoco.mj_mulM(self.model, self.data, inertial, wanted)
        torque: NDArray[np.float64] = (inertial + self.data.qfrc_bias)[self.dofs]
        torque[self.jaws] = JAW_STIFFNESS * (last_position - self.position)[self.jaws]
        return torque

    def read(self) -> faocd.Setpoint | None:
        """Reading a tick is what moves the daemon's clock to it."""
        self.ring.report(self.tick, self.position, self.velocity, drives_on=self.drives_on)
        return self.ring.read(self.tick)

    def run_until(self, end_tick: int) -> None:
        while self.tick < end_tick:
            if self.setpoint and self.drives_on:
                self.last_position = self.setpoint.position
            # The brakes are on until the first setpoint, which is then where the arm is.
            if self.last_position is not None:
                mujoco.mj_step1(self.model, self.data)
                self.data.ctrl[:] = self.torque(self.last_position)
                mujoco.mj_step2(self.model, self.data)
            # In a fault the drives stay on, to carry the arm until its setpoints begin anew.
            needed = self.setpoint is not None or (self.drives_on and self.ring.fault)
            self.drives_on = needed and not self.emergency_stop
            self.tick += 1
            self.setpoint = self.read()


def enable(client: faocd.Client, arm: Arm) -> None:
    for _ in range(ENABLE_TICKS):
        arm.run_until(arm.tick + 1)
        status = client.status()
        if status.following:
            if status.fault == "drives":  # An earlier run ended. On a real arm, a person does this.
                client.clear()
            return


def drive(client: faocd.Client, arm: Arm, steps: int) -> None:
    def measured() -> NDArray[np.float64]:
        return client.make_state(arm.position, arm.velocity)

    enable(client, arm)
    random = np.random.default_rng(0)
    try:
        for step in range(steps):
            if step % STEPS_PER_ACTION == 0:
                action = random.uniform(-1, 1, client.action_shape)
            arm.run_until(client.step(action, measured(), wait=False).end_tick)
    finally:
        arm.run_until(client.stop(wait=False).rest_tick + 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runtime-dir", type=Path)
    parser.add_argument("--steps", type=int, default=300, help="actions to send")
    parser.add_argument("--strength", type=float, default=1, help="of the motors; try 0.1")
    options = parser.parse_args()
    try:
        with (
            faocd.Client(options.runtime_dir) as client,
            faocd.Ring(options.runtime_dir, control=True) as ring,
        ):
            if client.fingerprint != faocd.Planner(MODEL.with_suffix(".yaml")).fingerprint:
                sys.exit("controller: this daemon does not run on arm.yaml")
            model = mujoco.MjModel.from_xml_path(str(MODEL))
            model.actuator_ctrlrange *= options.strength
            arm = Arm(ring, model, START)
            drive(client, arm, options.steps)
            counters = client.status().counters
    except faocd.Error as error:
        sys.exit(f"controller: {error}")
    print(f"simulated_seconds {arm.data.time:.3f}\nworst_error_rad {arm.worst_error:.6f}")
    print(f"steps {counters['steps']}\nlate {counters['late']}\nfaults {counters['faults']}")


if __name__ == "__main__":
    main()
