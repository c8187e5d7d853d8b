<?xml version="1.0"?>
<!-- A table-top arm of 5.5 kg: a turning base, a shoulder, an elbow and a pointer. -->
<robot name="arm">
  <!-- Keeps the tool as a body of its own in MuJoCo, so that the picture shows the forearm. -->
  <mujoco><compiler fusestatic="false"/></mujoco>

  <link name="mount">
    <collision>
      <origin xyz="0 0 0.03"/>
      <geometry><cylinder radius="0.08" length="0.06"/></geometry>
    </collision>
  </link>
  <link name="column">
    <inertial>
      <origin xyz="0 0 0.15"/>
      <mass value="2.5"/>
      <inertia ixx="0.02" iyy="0.02" izz="0.004" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 0.18"/>
      <geometry><cylinder radius="0.05" length="0.24"/></geometry>
    </collision>
  </link>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0 0 0.175"/>
      <mass value="2"/>
      <inertia ixx="0.02" iyy="0.02" izz="0.002" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 0.175"/>
      <geometry><box size="0.06 0.06 0.35"/></geometry>
    </collision>
  </link>
  <link name="forearm">
    <inertial>
      <origin xyz="0 0 0.15"/>
      <mass value="1"/>
      <inertia ixx="0.008" iyy="0.008" izz="0.001" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0 0 0.15"/>
      <geometry><box size="0.05 0.05 0.3"/></geometry>
    </collision>
  </link>
  <link name="tool">
    <collision>
      <origin xyz="0 0 0.1"/>
      <geometry><cylinder radius="0.008" length="0.2"/></geometry>
    </collision>
  </link>

  <joint name="base" type="revolute">
    <parent link="mount"/>
    <child link="column"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.5" upper="1.5" velocity="2" effort="40"/>
  </joint>
  <joint name="shoulder" type="revolute">
    <parent link="column"/>
    <child link="upper_arm"/>
    <origin xyz="0 0 0.3"/>
    <axis xyz="0 1 0"/>
    <limit lower="-0.2" upper="1.2" velocity="2" effort="40"/>
  </joint>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/>
    <child link="forearm"/>
    <origin xyz="0 0 0.35"/>
    <axis xyz="0 1 0"/>
    <limit lower="0" upper="1.8" velocity="3" effort="15"/>
  </joint>
  <joint name="flange" type="fixed">
    <parent link="forearm"/>
    <child link="tool"/>
    <origin xyz="0 0 0.3"/>
  </joint>
</robot>
