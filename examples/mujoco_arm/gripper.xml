<!-- The arm of arm.xml with a wrist and two coupled fingers, and a block of 0.2 kg on a table. -->
<mujoco model="gripper">
  <compiler angle="radian"/>
  <option timestep="0.001" integrator="implicitfast" cone="elliptic" impratio="10" noslip_iterations="2"/>
  <default>
    <joint damping="0.5" armature="0.1"/>
    <geom type="capsule" size="0.05" conaffinity="0" solref="0.004 1"/>
    <default class="finger">
      <joint type="slide" range="-0.001 0.041" damping="30"/>
      <geom type="box" size="0.015 0.005 0.035" mass="0.05" condim="4" friction="1 0.01"/>
    </default>
  </default>
  <worldbody>
    <geom name="table" type="box" pos="0.6 0 0.75" size="0.25 0.5 0.05" conaffinity="1"/>
    <body name="column" pos="0 0 0.8">
      <joint name="base" axis="0 0 1" range="-3 3"/>
      <geom fromto="0 0 0 0 0 0.3" mass="8"/>
      <body name="upper_arm" pos="0 0 0.3">
        <joint name="shoulder" axis="0 1 0" range="-1.7 1.7"/>
        <geom fromto="0 0 0 0 0 0.45" mass="6"/>
        <body name="forearm" pos="0 0 0.45">
          <joint name="elbow" axis="0 1 0" range="-2.5 2.5"/>
          <geom fromto="0 0 0 0 0 0.4" mass="3"/>
          <body name="hand" pos="0 0 0.4">
            <joint name="wrist" axis="0 1 0" range="-2 2"/>
            <geom type="box" pos="0 0 0.05" size="0.025 0.055 0.04" mass="0.6"/>
            <site name="tool" pos="0 0 0.14"/>
            <body name="left_finger" pos="0 0.005 0.12" childclass="finger">
              <joint name="jaw" axis="0 1 0"/>
              <geom/>
            </body>
            <body name="right_finger" pos="0 -0.005 0.12" childclass="finger">
              <joint name="right_jaw" axis="0 -1 0"/>
              <geom/>
            </body>
          </body>
        </body>
      </body>
    </body>
    <body name="block" pos="0.6 0 0.82">
      <freejoint name="block"/>
      <geom type="box" size="0.02 0.02 0.02" mass="0.2" conaffinity="1"/>
    </body>
  </worldbody>
  <equality>
    <joint joint1="right_jaw" joint2="jaw" solref="0.004 1"/>
  </equality>
  <actuator>
    <motor joint="base" ctrlrange="-200 200"/>
    <motor joint="shoulder" ctrlrange="-200 200"/>
    <motor joint="elbow" ctrlrange="-80 80"/>
    <motor joint="wrist" ctrlrange="-20 20"/>
    <motor joint="jaw" ctrlrange="-100 100"/>
  </actuator>
</mujoco>
