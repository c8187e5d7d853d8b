"""A robot as Pinocchio has it, from the maker's files and with the true meshes."""

import coal
import mujoco
import numpy as np
import pinocchio as pin


def coal_mesh(vertices, triangles):
    mesh = coal.BVHModelOBBRSS()
    mesh.beginModel(len(triangles), len(vertices))
    mesh.addVertices(np.array(vertices, float))
    mesh.addTriangles(np.array(triangles, np.int64))
    mesh.endModel()
    return mesh


def placement(position, quaternion):
    return pin.SE3(pin.Quaternion(*map(float, quaternion)).normalized(), np.array(position, float))


def _from_urdf(path, package_folders):
    model = pin.buildModelFromUrdf(str(path))
    folders = list(map(str, package_folders))
    return model, pin.buildGeomFromUrdf(model, str(path), pin.COLLISION, package_dirs=folders)


def _from_mjcf(path, links):
    """Pinocchio reads only one tree of an MJCF, so this copies MuJoCo's. All geoms are meshes."""
    source = mujoco.MjModel.from_xml_path(str(path))
    model, geometry = pin.Model(), pin.GeometryModel()
    frames = {0: model.addBodyFrame("world", 0, pin.SE3.Identity(), 0)}
    for body in map(source.body, range(1, source.nbody)):
        if body.name not in links:
            continue
        parent = model.frames[frames[body.parentid[0]]]
        joint, where = parent.parentJoint, parent.placement * placement(body.pos, body.quat)
        if body.jntnum[0]:
            own = source.joint(body.jntadr[0])
            assert (body.jntnum[0], own.pos.any(), own.qpos0[0]) == (1, False, 0)
            slides = own.type[0] == int(mujoco.mjtJoint.mjJNT_SLIDE)
            kind = pin.JointModelPrismaticUnaligned if slides else pin.JointModelRevoluteUnaligned
            joint = model.addJoint(joint, kind(own.axis.copy()), where, own.name)
            where = pin.SE3.Identity()
            model.lowerPositionLimit[-1], model.upperPositionLimit[-1] = own.range
            model.armature[-1], model.damping[-1] = own.armature[0], own.damping[0]
            model.friction[-1] = own.frictionloss[0]
        inertia = pin.Inertia(body.mass[0], np.zeros(3), np.diag(body.inertia))
        model.appendBodyToJoint(joint, inertia, where * placement(body.ipos, body.iquat))
        frames[body.id] = model.addBodyFrame(body.name, joint, where, frames[body.parentid[0]])
        for geom in map(source.geom, np.flatnonzero(source.geom_bodyid == body.id)):
            mesh = source.mesh(geom.dataid[0])
            shape = coal_mesh(
                source.mesh_vert[mesh.vertadr[0] :][: mesh.vertnum[0]],
                source.mesh_face[mesh.faceadr[0] :][: mesh.facenum[0]],
            )
            at = where * placement(geom.pos, geom.quat)
            geometry.addGeometryObject(
                pin.GeometryObject(geom.name, joint, frames[body.id], at, shape)
            )
    return model, geometry


def load(path, package_folders, planned, links):
    """The model with only the planned joints, and its geometry objects.

    The other joints rest nearest 0. What they carry is there twice more: at mid-range, and at
    the far end.
    """
    is_urdf = path.suffix == ".urdf"
    full, geometry = _from_urdf(path, package_folders) if is_urdf else _from_mjcf(path, links)
    assert full.nq == full.nv, "the judge has no continuous joints"
    others = [joint for joint in range(1, full.njoints) if full.names[joint] not in planned]
    low, high = full.lowerPositionLimit, full.upperPositionLimit
    model, _ = pin.buildReducedModel(full, geometry, others, np.clip(0, low, high))
    objects = {}
    for pose in low, (low + high) / 2, high:
        reduced = pin.buildReducedModel(full, geometry, others, pose)[1]
        for original, each in zip(geometry.geometryObjects, reduced.geometryObjects, strict=True):
            key = each.name, each.placement.homogeneous.tobytes()
            objects[key] = full.frames[original.parentFrame].name, each.copy()
    return model, list(objects.values())
