<mujoco><compiler angle="radian"/><option><flag equality="enable"/></option>
<default><general biastype="affine"/><equality active="true"/><tendon limited="auto"/>
<default class="c"><position kp="2" inheritrange="0.5"/><joint range="0 1" ref="0.1" margin="0.01"/></default></default>
<worldbody><frame class="c"><body name="p"><joint name="a"/><site name="s"/><body name="q"><joint name="b"/></body></body>
<body name="r"><joint name="c"/><joint name="d"/><site name="t"/><geom name="g"/></body></frame></worldbody>
<tendon><fixed name="f" range="0 2"><joint joint="a" coef="1"/><joint joint="c" coef="1"/></fixed>
<spatial name="w" range="0 1"><site site="s"/><geom geom="g"/><pulley/><site site="t"/></spatial></tendon>
<equality><joint joint1="a" joint2="c" polycoef="0 1 0"/><joint joint1="d" polycoef="0.2"/>
<connect body1="q" body2="r"/><weld site1="s" site2="t"/><tendon tendon1="f" tendon2="w"/></equality>
<actuator><general tendon="f" gainprm="1" biasprm="0 -9 -1" dyntype="filter" ctrlrange="0 9"/><position class="c" joint="a"/>
<intvelocity joint="a" gear="2" actrange="0 1"/><pid joint="c" input="pos vel" velrange="-1 1" slewmax="2"/><motor site="s" refsite="t"/></actuator>
</mujoco>
