<?xml version="1.0"?>
<robot name="arm">
  <joint name="a_hip" type="revolute">
    <limit lower="-1" upper="2" velocity="2" deceleration="5"/>
    <safety_controller soft_lower_limit="-0.9" soft_upper_limit="1.9"/>
    <position_based_velocity_limits deceleration_limit="6" velocity_offset="0.3"/>
  </joint>
  <joint name="wheel" type="continuous"><limit velocity="3"/></joint>
  <joint name="toe" type="prismatic"><mimic joint="a_hip"/></joint>
  <joint name="tip" type="fixed"/>
</robot>
