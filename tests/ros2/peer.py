"""The rest of a robot's ROS graph: what publishes to the node, calls it and listens to it."""

import sys
import time

import rclpy
from control_msgs.action import FollowJointTrajectory
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.action import ActionClient
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.time import Time
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from harness import PATIENCE

JOINTS = [f"panda_joint{number}" for number in range(1, 8)]
POSE = [0.0, -0.5, 0.0, -2.0, 0.0, 1.5, 0.5]


def trajectory(*points, names=JOINTS, stamp=0):
    """Each point is a time, positions and perhaps velocities. `stamp` is in seconds."""
    message = JointTrajectory(joint_names=names)
    message.header.stamp = Time(seconds=stamp).to_msg()
    message.points = [
        JointTrajectoryPoint(
            time_from_start=Duration(seconds=seconds).to_msg(),
            **{
                field: [float(value) for value in row]
                for field, row in zip(("positions", "velocities"), rows, strict=False)
            },
        )
        for seconds, *rows in points
    ]
    return message


class Peer:
    """All its names are in `namespace`, and so are those of the nodes that it starts."""

    def __init__(self, namespace):
        self.node = rclpy.create_node("peer", namespace=namespace)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self.setpoints, self.diagnostics, self.problems = [], {}, set()
        self.trajectories = self.node.create_publisher(
            JointTrajectory, "faocd/joint_trajectory", 10
        )
        self.feedback = []
        self._goals = ActionClient(
            self.node, FollowJointTrajectory, "faocd/follow_joint_trajectory"
        )
        self.states = self.node.create_publisher(JointState, "encoders", 10)
        self._subscriptions = [
            self.node.create_subscription(
                JointState, "faocd/setpoints", self.setpoints.append, 1000
            ),
            self.node.create_subscription(DiagnosticArray, "diagnostics", self._diagnosed, 100),
        ]

    def close(self):
        self._executor.shutdown()
        self._goals.destroy()
        self.node.destroy_node()

    def command(self, runtime_dir, **parameters):
        """The node's command line."""
        remaps = f"__ns:={self.node.get_namespace()}", "joint_states:=encoders"
        words = [("-r", remap) for remap in (*remaps, "/diagnostics:=diagnostics")]
        parameters["runtime_dir"] = runtime_dir
        words += [("-p", f"{name}:={value}") for name, value in parameters.items()]
        return [sys.executable, "-I", "-m", "faocd.ros2", "--ros-args", *sum(words, ())]

    def _diagnosed(self, message):
        for status in message.status:
            self.diagnostics[status.name.removeprefix("faocd: ")] = status
            if status.level != status.OK:
                self.problems.add(status.message)

    def says(self, name):
        return self.diagnostics[name].message if name in self.diagnostics else ""

    def value(self, name, key):
        return next(pair.value for pair in self.diagnostics[name].values if pair.key == key)

    @property
    def position(self):
        return list(self.setpoints[-1].position) if self.setpoints else None

    @property
    def now(self):
        return self.node.get_clock().now().nanoseconds / 1e9

    def spin(self, seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            # With a new timeout, rclpy starts again at the first subscription, and starves others.
            self._executor.spin_once(timeout_sec=0.005)

    def until(self, condition, what, meanwhile=lambda: None):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, f"waited for {what}: {self.diagnostics}"
            meanwhile()
            self.spin(0.02)

    def until_reported(self, cause, meanwhile=lambda: None):
        self.until(lambda: any(cause in text for text in self.problems), repr(cause), meanwhile)

    def call(self, service):
        client = self.node.create_client(Trigger, f"faocd/{service}")
        assert client.wait_for_service(PATIENCE)
        response = self.result(client.call_async(Trigger.Request()))
        self.node.destroy_client(client)
        return response

    def result(self, future, meanwhile=lambda: None):
        self.until(future.done, "a reply", meanwhile)
        return future.result()

    def send_goal(self, path, **fields):
        """Gives a future of the goal's handle."""
        assert self._goals.wait_for_server(PATIENCE)
        goal = FollowJointTrajectory.Goal(trajectory=path, **fields)
        return self._goals.send_goal_async(goal, lambda one: self.feedback.append(one.feedback))

    def measure(self, pose):
        """As two drivers might: in two messages, backwards, and with a gripper."""
        for names, values in (JOINTS[:3], pose[:3]), ([*JOINTS[3:], "finger"], [*pose[3:], 0.04]):
            rest = [0.0] * len(names)
            self.states.publish(JointState(name=names[::-1], position=values[::-1], velocity=rest))

    def seat(self, pose=POSE):
        self.until(lambda: self.position == pose, "the first pose", lambda: self.measure(pose))
        self.until(self.trajectories.get_subscription_count, "the node's subscription")
