"""faoc import against MuJoCo, whose engine is probed for what restricts each joint."""

import os
import re

import mujoco
import numpy as np
import pytest
import yaml

from importing import SUPPLY, importer
from random_mjcf import RandomModel

SEEDS = int(os.environ.get("MJCF_SEEDS", "50"))
REACH = 300  # A limits file gives every joint this range and speed, so that all have one.
SPEED = 3


class Probe:
    def __init__(self, model):
        self.model = model
        model.opt.jacobian = mujoco.mjtJacobian.mjJAC_DENSE
        model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONTACT
        self.names = [model.joint(index).name for index in range(model.njnt)]
        data = self.forward(np.zeros(model.nq))
        rows = data.efc_type == mujoco.mjtConstraint.mjCNSTR_EQUALITY
        jacobian = data.efc_J.reshape(-1, model.nv)[rows]
        of_joints = model.eq_type[data.efc_id[rows]] == mujoco.mjtEq.mjEQ_JOINT
        self.equalities, self.residuals = jacobian[of_joints], data.efc_pos[rows][of_joints]
        strains = np.array([self.strain(q) for q in np.eye(model.nq)])
        self.linked = np.abs(strains - self.strain(0)) > 1e-9

    def strain(self, position):
        """How far the pose is from meeting the welds and connects."""
        data = self.forward(position)
        rows = data.efc_type == mujoco.mjtConstraint.mjCNSTR_EQUALITY
        of_joints = self.model.eq_type[data.efc_id[rows]] == mujoco.mjtEq.mjEQ_JOINT
        return np.linalg.norm(data.efc_pos[rows][~of_joints])

    def forward(self, position, velocity=0, actuator=None, setpoint=0):
        data = mujoco.MjData(self.model)
        data.qpos[:], data.qvel[:] = position, velocity
        if actuator is not None:
            data.ctrl[actuator] = data.act[:] = setpoint
        mujoco.mj_forward(self.model, data)
        return data

    def line(self, joint, kept):
        """The pose is start + direction * the joint's position, with the other kept ones at 0."""
        system = np.vstack([self.equalities, np.eye(self.model.nq)[kept]])
        start = np.linalg.solve(system, [*-self.residuals, *np.zeros(len(kept))])
        direction = np.linalg.solve(system, [*0 * self.residuals, *np.equal(kept, joint)])
        return start, np.where(np.abs(direction) > 1e-12, direction, 0)

    def slopes(self, field):
        """Whether each joint, by row, changes each of these lengths."""
        rest = getattr(self.forward(0), field)
        return np.array([getattr(self.forward(q), field) != rest for q in np.eye(self.model.nq)])


def crossing(function, levels):
    """Where an affine function has these values."""
    return sorted((np.array(levels) - function(0)) / (function(1) - function(0)))


def hard_ranges(probe, start, direction):
    model = probe.model
    for joint in np.flatnonzero(direction):
        ends = model.jnt_range[joint] if model.jnt_limited[joint] else [-REACH, REACH]
        yield sorted((ends - start[joint]) / direction[joint])
    for tendon, joints in enumerate(probe.slopes("ten_length").T):
        if model.tendon_limited[tendon] and direction[joints].all():
            yield crossing(
                lambda q, tendon=tendon: probe.forward(start + direction * q).ten_length[tendon],
                model.tendon_range[tendon],
            )


def servo_limits(probe, actuator, start, direction):
    """The ranges and the speeds at which its force is 0 when its input is at a clamp."""
    model = probe.model

    def force(setpoint, position=0, speed=0):
        data = probe.forward(start + direction * position, direction * speed, actuator, setpoint)
        return data.actuator_force[actuator]

    def position_at(setpoint):
        return crossing(lambda q: force(setpoint, q), [0])[0]

    def speed_at(setpoint):
        return abs(crossing(lambda v: force(setpoint, 0, v), [0])[0])

    controls = [model.actuator_ctrlrange[actuator]] * int(model.actuator_ctrllimited[actuator])
    states = [model.actuator_actrange[actuator]] * int(model.actuator_actlimited[actuator])
    integrates = model.actuator_dyntype[actuator] == mujoco.mjtDyn.mjDYN_INTEGRATOR
    clamps = states if integrates else controls + states
    if force(0, position=1) != force(0):
        rates = np.ravel(controls) if integrates else []
        ranges = [sorted(map(position_at, ends)) for ends in clamps]
        return ranges, [abs(position_at(rate) - position_at(0)) for rate in rates]
    if force(0, speed=1) != force(0) and not integrates:
        return [], list(map(speed_at, np.ravel(clamps)))
    return [], []


def check_joint(probe, joint, kept, plain, tightest, degrees):
    start, direction = probe.line(joint, kept)
    name = probe.names[joint]
    ranges = list(hard_ranges(probe, start, direction))
    speeds = [SPEED / np.abs(direction).max()]

    def compare(result):
        expected = [max(low for low, _ in ranges), min(high for _, high in ranges), min(speeds)]
        found = [result.joints[name][k] for k in ("min_position", "max_position", "max_velocity")]
        assert found == pytest.approx(expected, rel=1e-9), name
        return found

    loose = compare(plain)
    unlimited = (direction != 0) & ~probe.model.jnt_limited.astype(bool)
    for other in np.flatnonzero(unlimited):
        # MuJoCo leaves a range that it does not use in the file's unit.
        in_degrees = degrees and probe.model.jnt_type[other] == mujoco.mjtJoint.mjJNT_HINGE
        ends = probe.model.jnt_range[other] * (np.pi / 180 if in_degrees else 1)
        ranges.append(sorted((ends - start[other]) / direction[other]))
    transmissions = probe.slopes("actuator_length")
    for actuator, joints in enumerate(transmissions.T):
        if direction[joints].all():
            more_ranges, more_speeds = servo_limits(probe, actuator, start, direction)
            ranges += more_ranges
            speeds += more_speeds
    keys = ("min_position", "max_position", "max_velocity")
    for key, one, other in zip(keys, loose, compare(tightest), strict=True):
        assert (f"joint {name}: {key} is" in plain.stderr) == (one != other)
    driven = transmissions.any(axis=1)
    assert driven[joint] == driven[direction != 0].any(), "a driven joint must lead"
    assert (name in named_after("no actuator drives", plain)) == (
        driven.any() and not driven[joint]
    )


def named_after(phrase, result):
    return set(re.findall(r"n\d+", " ".join(re.findall(f"{phrase}(.*)", result.stderr))))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_generated_model_has_the_limits_that_mujoco_finds(tmp_path, seed):
    source = RandomModel(seed, tmp_path)
    text, model = source.compiled()
    probe = Probe(model)
    caps = {"soft_lower_limit": -REACH, "soft_upper_limit": REACH, "max_velocity": SPEED}
    files = [text, yaml.safe_dump({"joint_limits": dict.fromkeys(probe.names, caps)})]
    plain, tightest = (importer(tmp_path)(files, *SUPPLY, *flag) for flag in ([], ["--tightest"]))
    kept = [probe.names.index(name) for name in plain.joints]
    assert kept == sorted(kept)
    assert len(kept) == model.njnt - len(probe.equalities)
    for joint in kept:
        check_joint(probe, joint, kept, plain, tightest, source.degrees)

    restricted = probe.linked.copy()
    for tendon, joints in enumerate(probe.slopes("ten_length").T):
        apart = not any(probe.line(joint, kept)[1][joints].all() for joint in kept)
        restricted |= joints & bool(apart and model.tendon_limited[tendon])
    warned = named_after("(?:equality|tendon range) of .* may restrict", plain)
    assert warned == {probe.names[joint] for joint in np.flatnonzero(restricted)}
