"""Serves FollowJointTrajectory. It is apart from node.py, as control_msgs may not be installed."""

# mypy: disable-error-code="import-not-found"

from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.task import Future

from ._fields import Message
from .bridge import Bridge
from .execution import Execution

FEEDBACK_POLLS = 5


class GoalServer:
    def __init__(self, node: Node, bridge: Bridge) -> None:
        self._node, self._bridge = node, bridge
        self._accepted: Execution | None = None
        self._goals: dict[bytes, tuple[Message, Execution, Future]] = {}
        self._polls = 0
        self._server = ActionServer(
            node,
            FollowJointTrajectory,
            "~/follow_joint_trajectory",
            self._await_result,
            goal_callback=self._take,
            handle_accepted_callback=self._begin,
            cancel_callback=self._cancel,
        )

    def poll(self) -> None:
        """Gives the feedback and the results that are due."""
        self._polls += 1
        for handle, execution, ended in self._goals.values():
            if execution.outcome and not ended.done():
                ended.set_result(execution.outcome)
            elif not execution.outcome and self._polls % FEEDBACK_POLLS == 0:
                self._give_feedback(handle, execution)

    def _take(self, request: Message) -> Message:
        self._accepted = self._bridge.take_goal(request)
        return GoalResponse.ACCEPT if self._accepted else GoalResponse.REJECT

    def _begin(self, handle: Message) -> None:
        """rclpy calls this straight after `_take`."""
        assert self._accepted
        ended = Future(executor=self._node.executor)
        self._goals[bytes(handle.goal_id.uuid)] = handle, self._accepted, ended
        handle.execute()

    def _cancel(self, handle: Message) -> Message:
        self._bridge.cancel(self._goals[bytes(handle.goal_id.uuid)][1])
        return CancelResponse.ACCEPT

    async def _await_result(self, handle: Message) -> Message:
        key = bytes(handle.goal_id.uuid)
        outcome = await self._goals[key][2]
        del self._goals[key]
        ends = {"succeeded": handle.succeed, "canceled": handle.canceled, "aborted": handle.abort}
        ends[outcome.state]()
        return FollowJointTrajectory.Result(error_code=int(outcome.code), error_string=outcome.text)

    def _give_feedback(self, handle: Message, execution: Execution) -> None:
        if not (sample := execution.sample):
            return
        feedback = FollowJointTrajectory.Feedback(joint_names=execution.goal.names)
        feedback.header.stamp = self._node.get_clock().now().to_msg()
        rows = [self._bridge.joint_names.index(name) for name in execution.goal.names]
        for point, states in (
            (feedback.desired, sample.desired),
            (feedback.actual, sample.actual),
            (feedback.error, sample.desired - sample.actual),
        ):
            point.positions, point.velocities = states[rows].T.tolist()
            point.time_from_start = Duration(seconds=execution.time).to_msg()
        handle.publish_feedback(feedback)
