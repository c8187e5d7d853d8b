# control_msgs has no wheel. This generates its one action that the node serves, with the fields
# that the documentation of ROS 2 Kilted gives.
cmake_minimum_required(VERSION 3.20)
project(control_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(trajectory_msgs REQUIRED)

rosidl_generate_interfaces(control_msgs
  action/FollowJointTrajectory.action msg/JointComponentTolerance.msg msg/JointTolerance.msg
  DEPENDENCIES trajectory_msgs)

# The wheels name the Python of the machine that built them.
get_directory_property(imported IMPORTED_TARGETS)
list(FILTER imported INCLUDE REGEX "__rosidl_generator_py$")
set_target_properties(${imported} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")

ament_package()
