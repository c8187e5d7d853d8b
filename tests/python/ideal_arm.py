"""An elbow and a jaw that follow perfectly unless they are blocked, under a real daemon."""

import contextlib

import numpy as np

import faocd

OPEN = 0.085  # As a float it is a little more.
ELBOW = {"min_position": -2, "max_position": 2, "max_velocity": 3, "max_acceleration": 30}
JAW = {"min_position": 0, "max_position": OPEN, "max_velocity": 0.2, "max_acceleration": 5}


def robot(gripper=True, **daemon):
    joints = {
        "elbow": {**ELBOW, "max_jerk": 900},
        "jaw": {**JAW, "max_jerk": 300, "gripper": gripper},
    }
    realtime = {"tick_priority": 0, "planner_priority": 0, "lock_memory": False}
    tracking = {"position_error": [0.05, 0 if gripper else 0.01], **daemon.pop("tracking", {})}
    settings = {"hardware": True, "clock": "external", "realtime": realtime, "tracking": tracking}
    return {"joint_limits": joints, "daemon": settings | daemon}


def control(directory):
    return faocd.Ring(directory, control=True)


class Arm:
    def __init__(self, daemon, client, ring):
        self.daemon, self.client, self.ring = daemon, client, ring
        self.tick = self.ring.now()
        self.position, self.velocity = np.array([0.5, 0.06]), np.zeros(2)
        self.floor = np.full(2, -np.inf)  # A joint is blocked here.
        self.sent = []  # To the drives, on each tick: a setpoint or None.

    def reopen(self):
        self.ring.close()
        self.ring = control(self.daemon.directory)

    def run(self, ticks, *, on=True):
        """Returns the positions that the drives were sent."""
        first = len(self.sent)
        for _ in range(ticks):
            self.tick += 1
            self.ring.report(self.tick, self.position, self.velocity, drives_on=on)
            setpoint = self.ring.read(self.tick)
            self.sent.append(setpoint if on else None)
            self.velocity = np.zeros(2)
            if setpoint and on:
                self.position = np.maximum(setpoint.position, self.floor)
                self.velocity = np.where(setpoint.position > self.floor, setpoint.velocity, 0)
            self.status = self.client.status()  # So that the daemon sees every report.
        return np.array([setpoint.position for setpoint in self.sent[first:] if setpoint])

    def servo(self, pose, ticks=700):
        self.client.servo(pose, wait=False)
        return self.run(ticks)


@contextlib.contextmanager
def running(config, open_ring=control):
    with faocd.Daemon(config) as daemon, daemon.client() as client:
        arm = Arm(daemon, client, open_ring(daemon.directory))
        try:
            arm.run(40)
            assert arm.status.following
            yield arm
        finally:
            arm.ring.close()
