<!-- An arm of 17 kg: a turning base, a shoulder and an elbow, driven by torque. -->
<mujoco model="arm">
  <compiler angle="radian"/>
  <option timestep="0.001" integrator="implicitfast"/>
  <default>
    <joint damping="0.5" armature="0.1"/>
    <geom type="capsule" size="0.05" contype="0" conaffinity="0"/>
  </default>
  <worldbody>
    <body name="column" pos="0 0 0.8">
      <joint name="base" axis="0 0 1" range="-3 3"/>
      <geom fromto="0 0 0 0 0 0.3" mass="8"/>
      <body name="upper_arm" pos="0 0 0.3">
        <joint name="shoulder" axis="0 1 0" range="-1.7 1.7"/>
        <geom fromto="0 0 0 0 0 0.45" mass="6"/>
        <body name="forearm" pos="0 0 0.45">
          <joint name="elbow" axis="0 1 0" range="-2.5 2.5"/>
          <geom fromto="0 0 0 0 0 0.4" mass="3"/>
        </body>
      </body>
    </body>
  </worldbody>
  <actuator>
    <motor joint="base" ctrlrange="-200 200"/>
    <motor joint="shoulder" ctrlrange="-200 200"/>
    <motor joint="elbow" ctrlrange="-80 80"/>
  </actuator>
</mujoco>
