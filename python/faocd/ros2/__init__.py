"""A ROS 2 node for the daemon, run as `python -m faocd.ros2`. See docs/reference/ros2.md.

Only node.py and action_server.py import ROS. The rest takes any object that has a message's fields.
"""
