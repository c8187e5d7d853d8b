"""Where Pinocchio puts a URDF's links and collision elements, and MuJoCo an MJCF's."""

import coal
import mujoco
import numpy as np
import pinocchio as pin

import written
from robots import SHARE


class Urdf:
    def __init__(self, path):
        self._model = pin.buildModelFromUrdf(str(path))
        folders = [str(SHARE), str(path.parent), str(path.parent.parent)]
        self._geometry = pin.buildGeomFromUrdf(
            self._model, str(path), pin.COLLISION, package_dirs=folders
        )
        self._data = self._model.createData()

    def move(self, positions):
        step = np.array([positions.get(name, 0) for name in self._model.names[1:]], float)
        pose = pin.integrate(self._model, pin.neutral(self._model), step)
        pin.framesForwardKinematics(self._model, self._data, pose)

    def frame(self, link):
        return self._data.oMf[self._model.getFrameId(link, pin.BODY)]

    def mass_properties(self, links):
        parts = zip(self._data.oMi, self._model.inertias, strict=True)
        return sum((where.act(inertia) for where, inertia in parts), pin.Inertia.Zero())

    def elements(self, links):
        named = (
            (self._model.frames[g.parentFrame].name, g) for g in self._geometry.geometryObjects
        )
        return [
            (link, written.element(g.geometry, self._data.oMi[g.parentJoint] * g.placement))
            for link, g in named
            if link in links
        ]


class Mjcf:
    def __init__(self, path):
        self._model = mujoco.MjModel.from_xml_path(str(path))
        self._data = mujoco.MjData(self._model)

    def move(self, positions):
        for name, position in positions.items():
            self._data.joint(name).qpos = position
        mujoco.mj_kinematics(self._model, self._data)

    def frame(self, link):
        body = self._data.body(link)
        return pin.SE3(body.xmat.reshape(3, 3), body.xpos)

    def mass_properties(self, links):
        total = pin.Inertia.Zero()
        for link in links:
            body, placed = self._model.body(link), self._data.body(link)
            own = pin.Inertia(body.mass[0], np.zeros(3), np.diag(body.inertia))
            total += pin.SE3(placed.ximat.reshape(3, 3), placed.xipos).act(own)
        return total

    def _element(self, geom):
        placed, (x, y, z) = self._data.geom(geom.id), geom.size
        where = pin.SE3(placed.xmat.reshape(3, 3), placed.xpos)
        if geom.dataid[0] >= 0:
            mesh = self._model.mesh(geom.dataid[0])
            return written.Convex(
                self._model.mesh_vert[mesh.vertadr[0] :][: mesh.vertnum[0]], where
            )
        shapes = {
            "mjGEOM_SPHERE": coal.Sphere(x),
            "mjGEOM_CAPSULE": coal.Capsule(x, 2 * y),
            "mjGEOM_CYLINDER": coal.Cylinder(x, 2 * y),
            "mjGEOM_ELLIPSOID": coal.Ellipsoid(x, y, z),
            "mjGEOM_BOX": coal.Box(2 * x, 2 * y, 2 * z),
        }
        return written.element(shapes[mujoco.mjtGeom(geom.type[0]).name], where)

    def elements(self, links):
        geoms = map(self._model.geom, range(self._model.ngeom))
        named = ((self._model.body(geom.bodyid[0]).name, geom) for geom in geoms)
        return [(link, self._element(geom)) for link, geom in named if link in links]


def assert_same(model, oracle, positions, links, tolerance=written.TOLERANCE):
    """The frames, the masses and the shapes."""
    oracle.move(positions)
    placed = written.frames(model, positions)
    for link in links:
        assert np.abs(placed[link].homogeneous - oracle.frame(link).homogeneous).max() < 1e-9, link
    masses = written.mass_properties(model, placed).matrix()
    assert np.abs(masses - oracle.mass_properties(links).matrix()).max() < 1e-8
    elements = oracle.elements(links)
    written.assert_contained(model, placed, elements)
    if tolerance:
        written.assert_tight(model, placed, elements, tolerance)
