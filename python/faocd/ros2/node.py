"""The topics, services and parameters of the node. bridge.py has what they do."""

# mypy: disable-error-code="import-not-found"

import signal
from collections.abc import Callable
from dataclasses import fields
from functools import partial

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped, TwistStamped
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.time import Time
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from ..errors import ArgumentError, Error
from ._fields import Message
from .bridge import Bridge, Settings
from .health import Level

POLL_SECONDS = 0.01
DIAGNOSTICS_SECONDS = 1.0
QUEUE_DEPTH = 10
# Setpoints are published in bursts, which are long after a stall.
SETPOINT_DEPTH = 1000


def _read_settings(node: Node) -> Settings:
    """The parameters are of any type to ROS, so that 100 serves for 100.0."""
    values = {}
    for setting in fields(Settings):
        descriptor = ParameterDescriptor(read_only=True, dynamic_typing=True)
        value = node.declare_parameter(setting.name, setting.default, descriptor).value
        kind = type(setting.default)
        if type(value) is not kind and (type(value), kind) != (int, float):
            raise ArgumentError(f"{setting.name} is {value!r}, and must be a {kind.__name__}")
        values[setting.name] = value
    return Settings(**values)


class Endpoints:
    """Connects a Bridge to `node`, which must be spun by one thread."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._has_news = False
        self.bridge = Bridge(_read_settings(node), self._now, self._log)
        overriding = {"qos_overriding_options": QoSOverridingOptions.with_default_policies()}
        self._setpoints = node.create_publisher(
            JointState, "~/setpoints", SETPOINT_DEPTH, **overriding
        )
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", QUEUE_DEPTH)
        for kind, topic, take, qos in (
            (JointTrajectory, "~/joint_trajectory", self.bridge.take_trajectory, QUEUE_DEPTH),
            (PoseStamped, "~/tool_pose", self.bridge.take_pose, 1),
            (TwistStamped, "~/tool_twist", self.bridge.take_twist, 1),
            (JointState, "joint_states", self.bridge.take_joint_state, qos_profile_sensor_data),
        ):
            node.create_subscription(kind, topic, take, qos, **overriding)
        for action in self.bridge.stop, self.bridge.resume, self.bridge.clear:
            node.create_service(Trigger, f"~/{action.__name__}", partial(self._serve, action))
        self._poll_goals = self._serve_goals()
        # The daemon is watched while simulated time stands still, too.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        node.create_timer(POLL_SECONDS, self._poll, clock=steady)
        node.create_timer(DIAGNOSTICS_SECONDS, self._diagnose, clock=steady)

    def _serve_goals(self) -> Callable[[], None]:
        try:
            from .action_server import GoalServer
        except ImportError as error:
            self._log(Level.WARN, f"~/follow_joint_trajectory needs control_msgs: {error}")
            return lambda: None
        return GoalServer(self._node, self.bridge).poll

    def _now(self) -> int:
        return int(self._node.get_clock().now().nanoseconds)

    def _log(self, level: Level, text: str) -> None:
        self._has_news = True
        # rclpy allows one severity for each line of code.
        if level == Level.OK:
            self._node.get_logger().info(text)
        elif level == Level.WARN:
            self._node.get_logger().warning(text)
        else:
            self._node.get_logger().error(text)

    def _serve(self, action: Callable[[], str], _request: Message, response: Message) -> Message:
        try:
            response.success, response.message = True, action()
        except Error as error:
            response.success, response.message = False, str(error)
        return response

    def _poll(self) -> None:
        for stamp, setpoint in self.bridge.poll():
            message = JointState(
                name=self.bridge.joint_names,
                position=setpoint.position.tolist(),
                velocity=setpoint.velocity.tolist(),
            )
            message.header.stamp = Time(nanoseconds=stamp).to_msg()
            self._setpoints.publish(message)
        self._poll_goals()
        if self._has_news:
            self._diagnose()

    def _diagnose(self) -> None:
        self._has_news = False
        message = DiagnosticArray()
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.status = [
            DiagnosticStatus(
                level=bytes([report.level]),
                name=f"{self._node.get_name()}: {report.name}",
                message=report.message,
                hardware_id=self._node.get_fully_qualified_name(),
                values=[
                    KeyValue(key=key, value=str(value)) for key, value in report.values.items()
                ],
            )
            for report in self.bridge.reports()
        ]
        self._diagnostics.publish(message)


def run() -> int:
    """Until SIGINT or SIGTERM. Gives the exit status."""
    # rclpy's own handler ends the spin. A KeyboardInterrupt could strike anywhere inside it.
    signal.signal(signal.SIGINT, lambda *_: None)
    rclpy.init()
    node = Node("faocd")
    try:
        endpoints = Endpoints(node)
    except ArgumentError as error:
        node.get_logger().fatal(f"the parameter {error}")
        return 2
    try:
        rclpy.spin(node)
    except ExternalShutdownException:
        pass
    except RuntimeError:
        if rclpy.ok():  # Otherwise a signal has shut ROS down in the middle of a callback.
            raise
    finally:
        endpoints.bridge.close()
        node.destroy_node()
        rclpy.try_shutdown()
    return 0
