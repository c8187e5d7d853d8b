"""Reads an MJCF through MuJoCo's own compiler."""

from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

import mujoco
import numpy as np

from ..errors import FormatError
from . import _convex
from ._description import Description, Options, Pair, warn
from ._tree import UNLIMITED, Inertia, Joint, Link, Shape, frame

KINDS = ("free", "ball", "prismatic", "revolute")  # In the order of mjtJoint.


def _joint_name(model: mujoco.MjModel, joint: int) -> str:
    return str(model.joint(joint).name or f"unnamed_{joint}")  # As `faoc import` has it.


def _body_name(model: mujoco.MjModel, body: int) -> str:
    return str(model.body(body).name or f"unnamed_body_{body}")


def _both_ways(limits: tuple[float, float]) -> float:
    return max(min(-limits[0], limits[1]), 0)


def _actuator_effort(model: mujoco.MjModel, index: int) -> float:
    force = np.inf
    if model.actuator_forcelimited[index]:
        force = _both_ways(model.actuator_forcerange[index])
    is_motor = (
        model.actuator_dyntype[index] == mujoco.mjtDyn.mjDYN_NONE
        and model.actuator_gaintype[index] == mujoco.mjtGain.mjGAIN_FIXED
        and model.actuator_biastype[index] == mujoco.mjtBias.mjBIAS_NONE
    )
    if is_motor and model.actuator_ctrllimited[index]:
        gain = abs(model.actuator_gainprm[index, 0])
        force = min(force, gain * _both_ways(model.actuator_ctrlrange[index]))
    return float(force * abs(model.actuator_gear[index, 0]))


def _effort(model: mujoco.MjModel, joint: int) -> float:
    """Several actuators on a joint are mostly modes of one motor, so the weakest counts."""
    on_joints = model.actuator_trntype == int(mujoco.mjtTrn.mjTRN_JOINT)
    actuators = np.flatnonzero(on_joints & (model.actuator_trnid[:, 0] == joint))
    efforts = [_actuator_effort(model, int(index)) for index in actuators]
    if model.jnt_actfrclimited[joint]:
        efforts.append(_both_ways(model.jnt_actfrcrange[joint]))
    return min(filter(np.isfinite, efforts), default=0)


def _with_equality(model: mujoco.MjModel, index: int, joint: Joint) -> Joint:
    couples = (model.eq_type == int(mujoco.mjtEq.mjEQ_JOINT)) & (model.eq_active0 != 0)
    for equality in np.flatnonzero(couples & (model.eq_obj1id == index) & (model.eq_obj2id >= 0)):
        leader = int(model.eq_obj2id[equality])
        constant, slope, *higher = model.eq_data[equality, :5]
        if any(higher):
            warn(f"joint {joint.name} follows another by a polynomial, and is taken as independent")
            continue
        own_rest, rest = model.qpos0[model.jnt_qposadr[[index, leader]]]
        offset = own_rest + constant - slope * rest
        return replace(joint, driver=_joint_name(model, leader), multiplier=slope, offset=offset)
    return joint


def _joint(model: mujoco.MjModel, index: int) -> Joint:
    name, dof = _joint_name(model, index), model.jnt_dofadr[index]
    joint = Joint(
        name,
        KINDS[model.jnt_type[index]],
        model.jnt_axis[index].copy(),
        driver=name,
        limits=tuple(model.jnt_range[index]) if model.jnt_limited[index] else UNLIMITED,
        effort=_effort(model, index),
        armature=model.dof_armature[dof],
        damping=model.dof_damping[dof],
        friction=model.dof_frictionloss[dof],
    )
    return _with_equality(model, index, joint)


def _shape(model: mujoco.MjModel, geom: int, link: str, description: Description) -> Shape | None:
    kind = mujoco.mjtGeom(model.geom_type[geom]).name.removeprefix("mjGEOM_").lower()
    size = model.geom_size[geom]
    if kind in ("mesh", "sdf"):
        mesh = model.mesh(model.geom_dataid[geom])
        vertices = model.mesh_vert[mesh.vertadr[0] :][: mesh.vertnum[0]].astype(float)
        description.check_mesh(link, mesh.name, vertices)
        return Shape(_convex.hull_vertices(vertices))
    if kind in ("plane", "hfield"):
        warn(f"the {kind} of {link} is left out; give it as one of shield.obstacles")
        return None
    description.check_size(link, f"a {kind}", 2 * size.max())
    if kind in ("box", "ellipsoid"):
        return (_convex.box if kind == "box" else _convex.ellipsoid)(size)
    length = 0 if kind == "sphere" else 2 * size[1]
    return (_convex.cylinder if kind == "cylinder" else _convex.capsule)(size[0], length)


def _add_shapes(
    model: mujoco.MjModel, body: int, link: Link, description: Description, options: Options
) -> None:
    geoms = np.flatnonzero(model.geom_bodyid == body)
    collides = (model.geom_contype[geoms] | model.geom_conaffinity[geoms]) != 0
    collides |= np.isin(geoms, [model.pair_geom1, model.pair_geom2])
    collides |= any(fnmatchcase(link.name, pattern) for pattern in options.visual)
    if len(geoms) and not collides.any():
        description.only_visual.add(link.name)
    for geom in geoms[collides]:
        if shape := _shape(model, int(geom), link.name, description):
            link.shapes.append(shape.placed(frame(model.geom_pos[geom], model.geom_quat[geom])))


def _body_links(model: mujoco.MjModel, body: int, parent: Link | None) -> list[Link]:
    """The body's link, after one for each joint that is not the last or not at its origin."""
    name, links = _body_name(model, body), []
    origin = frame(model.body_pos[body], model.body_quat[body])
    for index in map(int, np.flatnonzero(model.jnt_bodyid == body)):
        joint = _joint(model, index)
        anchor = model.jnt_pos[index] * (joint.kind in ("revolute", "ball"))
        # The file shows the body where the joint is at its `ref`.
        to_zero = replace(joint, multiplier=-1, offset=0).motion(
            model.qpos0[model.jnt_qposadr[index]]
        )
        parent = Link(f"{name}/{joint.name}", parent, origin @ frame(anchor) @ to_zero, joint)
        links.append(parent)
        origin = frame(-anchor)
    if not links or origin[:3, 3].any():
        links.append(Link(name, parent, origin))
    links[-1].name = name
    if model.body_mass[body]:
        axes = frame(orientation=model.body_iquat[body])[:3, :3]
        tensor = axes * model.body_inertia[body] @ axes.T
        links[-1].inertia = Inertia(model.body_mass[body], model.body_ipos[body].copy(), tensor)
    return links


def read(path: Path, options: Options) -> Description:
    try:
        model = mujoco.MjModel.from_xml_path(str(path))
    except ValueError as failure:
        raise FormatError(f"{path}: {' '.join(str(failure).split())}") from None
    description = Description()
    bodies: list[Link] = []
    for body in range(model.nbody):
        description.links += _body_links(
            model, body, bodies[model.body_parentid[body]] if body else None
        )
        bodies.append(description.links[-1])
        _add_shapes(model, body, bodies[-1], description, options)
    for site in map(model.site, range(model.nsite)):
        if site.name in options.tools and site.name not in (link.name for link in bodies):
            origin = frame(site.pos, site.quat)
            description.links.append(Link(site.name, bodies[site.bodyid[0]], origin))
    for signature in model.exclude_signature:
        pair = Pair(bodies[body].name for body in divmod(int(signature), 1 << 16))
        description.excluded[pair] = "MJCF, excluded"
    if model.nflex:
        warn("the flexes are left out")
    return description
