<?xml version="1.0"?>
<package format="3">
  <name>control_msgs</name>
  <version>0.0.0</version>
  <description>The fields of ros-controls' FollowJointTrajectory, for tests only</description>
  <maintainer email="nobody@example.invalid">faocd</maintainer>
  <license>As faocd</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
