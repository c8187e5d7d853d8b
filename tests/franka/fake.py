"""As much of pylibfranka as the bridge uses, on a robot that runs in virtual time.

The robot differences its commands and carries on through lost ones as Franka's manual describes.
It enforces both the deprecated and the current velocity envelopes.
"""

import enum
from types import SimpleNamespace

import numpy as np

from tests.franka.limits import CYCLE, breach

START = np.float32([0.1, -0.7, 0.2, -2.3, 0.3, 1.6, 0.8]).tolist()
SAG = 0.004  # Of the measured pose from the commanded one. It is above tracking.enable_error.

RobotMode = enum.Enum("RobotMode", "Idle Move Reflex UserStopped")
ControllerMode = enum.Enum("ControllerMode", "JointImpedance")
RealtimeConfig = enum.Enum("RealtimeConfig", "kEnforce kIgnore")


class FrankaException(Exception):
    pass


class ControlException(RuntimeError):
    pass


class NetworkException(RuntimeError):
    pass


class JointPositions:
    def __init__(self, q):
        self.q = list(q)
        self.motion_finished = False


class Generator:
    """The commanded pose in each cycle, after three of rest, and its backward differences."""

    def __init__(self, pose):
        self.path = [np.array(pose)] * 3

    @property
    def q(self):
        return self.path[-1].tolist()

    @property
    def dq(self):
        return (self.path[-1] - self.path[-2]) / CYCLE

    @property
    def ddq(self):
        return (self.dq - (self.path[-2] - self.path[-3]) / CYCLE) / CYCLE

    def step(self, command):
        """None is a lost command."""
        if command is None:
            command = self.path[-1] + (self.dq + self.ddq * CYCLE) * CYCLE
        self.path.append(np.array(command))

    def reported(self):
        return np.float32([self.path[-1], self.dq, self.ddq]).tolist()


class Robot:
    """`script` is a generator that is resumed once in each cycle of a motion."""

    def __init__(self):
        self.generator = Generator(START)
        self.mode, self.errors = RobotMode.Idle, ""
        self.script = iter(())
        self.lost_commands = self.lost_states = 0  # The next so many are lost.
        self.connected = True
        self.path = []  # The commanded pose in each cycle.
        self.endings = []  # Of each motion: "finished", "cancelled" or "reflex".

    def reflex(self, errors):
        self.end("reflex")
        self.mode, self.errors = RobotMode.Reflex, errors

    def end(self, how):
        self.endings.append(how)
        self.mode = RobotMode.Idle
        coasted = np.float32(self.generator.q) + np.float32(self.generator.dq) / 50
        self.generator = Generator(coasted.tolist())

    def read_once(self):
        if not self.connected:
            raise NetworkException("libfranka: UDP receive: Timeout")
        q_d, dq_d, ddq_d = self.generator.reported()
        return SimpleNamespace(
            q=[q + SAG for q in q_d],
            dq=dq_d,
            q_d=q_d,
            dq_d=dq_d,
            ddq_d=ddq_d,
            robot_mode=self.mode,
            last_motion_errors=self.errors,
        )

    def automatic_error_recovery(self):
        self.mode = RobotMode.Idle

    def start_joint_position_control(self, mode):
        assert self.mode == RobotMode.Idle
        self.mode = RobotMode.Move
        return Control(self)


class Control:
    def __init__(self, robot):
        self.robot, self.command = robot, None

    def writeOnce(self, command):
        robot = self.robot
        self.command = None if robot.lost_commands else command.q
        robot.lost_commands = max(robot.lost_commands - 1, 0)
        if command.motion_finished:
            robot.generator.step(command.q)
            assert max(map(abs, robot.generator.dq)) < 1e-6, "finished in motion"
            robot.end("finished")

    def readOnce(self):
        robot = self.robot
        cycles, robot.lost_states = robot.lost_states + 1, 0
        for _ in range(cycles):
            robot.generator.step(self.command)
            robot.path.append(list(robot.generator.q))
            self.command = None
        broken = breach(robot.generator.path[-cycles - 3 :])
        next(robot.script, None)
        if broken:
            robot.reflex(broken)
        if robot.mode != RobotMode.Move:
            raise ControlException(f"libfranka: motion aborted by reflex! {robot.errors}")
        return robot.read_once(), SimpleNamespace(to_sec=lambda: cycles * CYCLE)

    def __del__(self):
        if self.robot.mode == RobotMode.Move:
            self.robot.end("cancelled")
