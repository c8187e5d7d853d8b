<!--
  An arm for the joints and limits of the shipped robot "ace". Its authors publish no geometry, so
  this one is our own. The origin is the centre of the table's surface, with z up.
  The simulation has the same chain in simulation/arm.c.
-->
<mujoco model="table tennis arm">
  <compiler angle="radian"/>
  <worldbody>
    <geom name="table" type="box" pos="0 0 -0.015" size="0.7625 1.37 0.015" rgba="0.1 0.25 0.5 1"/>
    <geom name="net" type="box" pos="0 0 0.07625" size="0.915 0.001 0.07625" rgba="1 1 1 0.5"/>
    <body name="carriage" pos="0 -2.15 -0.7">
      <joint name="stage1" type="slide" axis="1 0 0" range="-0.925 0.925"/>
      <geom type="box" size="0.12 0.75 0.03"/>
      <body name="column" pos="0 0 0">
        <joint name="stage2" type="slide" axis="0 1 0" range="-0.675 0.675"/>
        <geom type="cylinder" fromto="0 0 0.03 0 0 0.94" size="0.07"/>
        <body name="shoulder" pos="0 0 1.0">
          <joint name="arm1" axis="0 0 1" range="-3.14 3.14"/>
          <geom type="sphere" size="0.07"/>
          <body name="shoulder_pitch" pos="0 0 0">
            <joint name="arm2" axis="1 0 0" range="-1.57 1.57"/>
            <geom type="sphere" size="0.06"/>
            <body name="upper_arm" pos="0 0 0">
              <joint name="arm3" axis="0 1 0" range="-3.14 3.14"/>
              <geom type="capsule" fromto="0 0 0 0 0.35 0" size="0.04"/>
              <body name="forearm" pos="0 0.35 0">
                <joint name="arm4" axis="0 0 1" range="-2.44 2.44"/>
                <geom type="capsule" fromto="0 0 0 0 0.35 0" size="0.04"/>
                <body name="hand" pos="0 0.35 0">
                  <joint name="arm5" axis="0 0 1" range="-2.4 2.4"/>
                  <geom type="capsule" fromto="0 0 0 0 0.11 0" size="0.02"/>
                  <body name="racket" pos="0 0.2 0">
                    <joint name="arm6" axis="0 1 0" range="-6.28 6.28"/>
                    <geom name="blade" type="cylinder" zaxis="1 0 0" size="0.078 0.005" rgba="0.8 0.1 0.1 1"/>
                  </body>
                </body>
              </body>
            </body>
          </body>
        </body>
      </body>
    </body>
  </worldbody>
  <keyframe>
    <key name="ready" qpos="0.06 -0.1 -0.9 0 0 1.3 1.17 0"/>
  </keyframe>
</mujoco>
