"""A user of the Python package since 0.2.0: hardware_user.py RUNTIME_DIR CONFIG OUTPUT.csv

It is both policy and controller under daemon.hardware, on an external clock, and saves the arm's
setpoints. It leaves a fault and an operator's stop latched.
"""

import sys

import numpy as np
from numpy.testing import assert_allclose

import faocd

POSE = np.array([0.25, 0.0])


class Arm:
    def __init__(self, ring, client):
        self.ring, self.client = ring, client
        self.tick, self.position, self.velocity = 0, POSE, np.zeros(2)
        self.setpoints = []

    def run(self, ticks, *, on=True, error=0):
        for _ in range(ticks):
            self.tick += 1
            self.ring.report(self.tick, self.position + error, self.velocity, drives_on=on)
            if (setpoint := self.ring.read(self.tick)) and on:
                self.position, self.velocity = setpoint.position, setpoint.velocity
                self.setpoints.append(setpoint)
            self.client.status()  # So that the daemon sees every report.

    def run_until(self, tick):
        self.run(tick - self.tick)


def main(directory, config, output):
    ring, client = faocd.Ring(directory, control=True), faocd.Client(directory)
    arm = Arm(ring, client)
    arm.run(20, on=False)
    arm.run(20)
    assert client.status().following

    for action in [[0.2, 0.1], [-0.1, 0.3]], [[-0.2, 0], [0.1, -0.1]]:
        motion = client.step(action, client.make_state(arm.position, arm.velocity), wait=False)
        arm.run_until(motion.end_tick - 8)
    client.configure_servo(smoothing=0.02)
    client.servo(POSE + np.c_[[0.005, 0.01, 0.015]], [0.03, 0.06, 0.09], wait=False)
    arm.run(40)
    client.servo(POSE + np.c_[[0.015, 0.02]], [0.03, 0.08], [[0.1, 0.1], [0, 0]], wait=False)
    arm.run(250)
    client.wait_for_targets(timeout=10)
    assert_allclose(arm.position, POSE + 0.02, rtol=0, atol=1e-9)

    client.move(POSE, wait=False, speed=0.5)
    arm.run(30)
    arm.run(1, error=1)
    arm.run(100)
    with faocd.Client(directory, command=False) as operator:
        operator.stop(wait=False)
    status = client.status()
    assert (status.mode, status.fault, status.stopped) == ("holding", "tracking", True), status
    faocd.Trace.from_setpoints(config, arm.setpoints).write_csv(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
