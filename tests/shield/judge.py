"""Judges setpoints with Pinocchio and Coal, on the true meshes.

From the configuration it takes only names: the joints, the links and the pairs that are ignored.
Every tick counts. One is passed over only if a lower bound on its distance, from a bounding
sphere or a separating plane, shows that it is no nearer than the nearest so far.
"""

import copy
import itertools
import math
from dataclasses import dataclass

import coal
import numpy as np
import pinocchio as pin
import yaml
from scipy.spatial import ConvexHull

import real_robot
from robots import SHARE

ACCURACY = 1e-6  # m
CHUNK = 8192  # Ticks whose kinematics are held at once.
BLOCK = 16  # Ticks that share a bounding sphere.
FURTHER = 0.003  # m beyond what matters to which meshes are searched, so that ticks can be skipped.
WINDOW = 256  # Ticks on which a separating plane is tried.


@dataclass(frozen=True)
class Nearest:
    """The pair and tick with the least to spare. Meshes that intersect have a clearance of 0."""

    clearance: float = math.inf
    margin: float = 0
    pair: tuple[str, ...] = ()
    tick: int = -1

    @property
    def spare(self):
        return self.clearance - self.margin


class Solid:
    """A Coal geometry on a joint, inside the hull of `points` grown by `radius`."""

    def __init__(self, name, joint, placement, geometry, margin=None, ignore=()):
        self.name, self.joint, self.placement = name, joint, placement.homogeneous
        self.geometry = self.hull = geometry
        self.margin, self.ignore = margin, set(ignore)
        self.is_plane = isinstance(geometry, coal.Halfspace)
        self.points, self.radius = np.zeros((1, 3)), 0
        if isinstance(geometry, coal.BVHModelBase):
            hull = ConvexHull(geometry.vertices())
            self.points = hull.points[hull.vertices]
            points = coal.StdVec_Vec3s()
            points.extend(list(self.points))
            self.hull = coal.ConvexBase.convexHull(points, False, None)
        elif isinstance(geometry, coal.Box):
            self.points = np.array(list(itertools.product((-1, 1), repeat=3))) * geometry.halfSide
        elif not self.is_plane:
            self.points = np.outer((-1, 1), (0, 0, getattr(geometry, "halfLength", 0)))
            self.radius = geometry.radius
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        self.centre, self.half = (low + high) / 2, (high - low) / 2 + self.radius
        self.reach = np.linalg.norm(self.points - self.centre, axis=1).max() + self.radius

    def support(self, directions):
        """How far it extends along each unit vector."""
        rounding = self.radius
        if isinstance(self.geometry, coal.Cylinder):
            rounding = rounding * np.hypot(directions[..., 0], directions[..., 1])
        return (directions @ self.points.T).max(axis=-1) + rounding

    def outside_box(self, points):
        """A lower bound on the distance to each point, given in its own frame."""
        if self.is_plane:
            return points[:, 2]
        return np.linalg.norm((np.abs(points - self.centre) - self.half).clip(0), axis=1)


class Path:
    """A solid's frames over a chunk, and a sphere that holds it for each block of ticks."""

    def __init__(self, solid, joint_frames):
        self.solid, self._joint = solid, joint_frames[solid.joint]
        self.heads = self.frames(slice(None, None, BLOCK))
        blocks = self._joint.reshape(-1, BLOCK, 4, 4)[..., :3, :]
        change = blocks - blocks[:, :1]
        centre = solid.placement @ [*solid.centre, 1]
        # A rotation's largest displacement is its Frobenius distance over the root of 2.
        turn = np.sqrt(np.einsum("btij,btij->bt", change[..., :3], change[..., :3]) / 2)
        shift = np.linalg.norm((change.reshape(-1, 4) @ centre).reshape(-1, BLOCK, 3), axis=2)
        self.travel = (shift + turn * solid.reach).max(axis=1)
        self.centres = (self.heads @ [*solid.centre, 1])[:, :3]

    def frames(self, ticks):
        return self._joint[ticks] @ self.solid.placement

    def bound(self, other):
        """A lower bound on the distance in each block."""
        local = np.einsum("bji,bj->bi", self.heads[:, :3, :3], other.centres - self.heads[:, :3, 3])
        return self.solid.outside_box(local) - other.solid.reach - self.travel - other.travel


def _distance(first, second, frames, most=math.inf):
    """With the unit vector from the first to the second. Meshes are searched only up to `most`."""
    result, request = coal.DistanceResult(), coal.DistanceRequest()
    request.gjk_tolerance, result.min_distance = 1e-9, min(most, result.min_distance)
    one, other = (coal.Transform3s(frame[:3, :3].copy(), frame[:3, 3].copy()) for frame in frames)
    return coal.distance(first, one, second, other, request, result), result.normal


def _gaps(first, second, normal, ones, others):
    """Across a plane that is fixed to the first solid, on each tick."""
    world = ones[:, :3, :3] @ normal
    between = np.einsum("ti,ti->t", world, others[:, :3, 3] - ones[:, :3, 3])
    back = -np.einsum("tji,tj->ti", others[:, :3, :3], world)
    return between - (0 if first.is_plane else first.support(normal)) - second.support(back)


def _nearest_of_pair(one, other, ticks, enough):
    """The least distance under `enough` and its tick, or None."""
    first, second, found = one.solid, other.solid, None
    ones, others = one.frames(ticks), other.frames(ticks)
    if first.is_plane:
        gaps = _gaps(first, second, np.array([0, 0, 1.0]), ones, others)
        return (gaps.min(), ticks[gaps.argmin()]) if gaps.min() < enough else None
    bounds, row = np.full(len(ticks), -np.inf), 0
    while len(open_rows := np.flatnonzero(bounds[row:] < enough)):
        row += open_rows[0]
        frames, ahead = (ones[row], others[row]), slice(row, row + WINDOW)
        distance, normal = _distance(first.hull, second.hull, frames)
        normal = ones[row, :3, :3].T @ normal / np.linalg.norm(normal)
        gaps = _gaps(first, second, normal, ones[ahead], others[ahead])
        bounds[ahead] = np.fmax(bounds[ahead], gaps)
        if bounds[row] < enough:
            if (first.hull, second.hull) != (first.geometry, second.geometry):
                distance, _ = _distance(first.geometry, second.geometry, frames, enough + FURTHER)
                distance = max(distance, 0)
            if distance < enough:
                found, enough = (distance, ticks[row]), distance - ACCURACY
            if distance <= 0:
                break
            # The distance falls by no more than the second solid moves, as the first sees it.
            seen = np.linalg.solve(ones[ahead], others[ahead])[:, :3]
            change = seen - seen[0]
            moved = np.linalg.norm(change @ [*second.centre, 1], axis=1)
            moved += np.linalg.norm(change[..., :3], axis=(1, 2)) / math.sqrt(2) * second.reach
            bounds[ahead] = np.fmax(bounds[ahead], distance - moved)
        row += 1
    return found


def _obstacle_geometry(keys):
    if keys["shape"] == "plane":
        return coal.Halfspace(np.array([0, 0, 1.0]), 0)
    if keys["shape"] == "box":
        return coal.Box(*keys["size"])
    if keys["shape"] == "sphere":
        return coal.Sphere(keys["radius"])
    kind = {"capsule": coal.Capsule, "cylinder": coal.Cylinder}[keys["shape"]]
    return kind(keys["radius"], keys["length"])


class Judge:
    """Arrays of setpoints are (ticks, joints), in the configuration's order."""

    def __init__(self, robot, config=None):
        config = yaml.safe_load((config or robot.config()).read_text())
        self.robot, names = robot, list(config["joint_limits"])
        self.model, objects = real_robot.load(robot.file, [SHARE], names, config["model"]["links"])
        self._data = self.model.createData()
        self._columns = [names.index(name) for name in self.model.names[1:]]
        self._ignored = {frozenset(pair["links"]) for pair in config["model"].get("ignore", ())}
        self._links = [
            Solid(link, each.parentJoint, each.placement, each.geometry) for link, each in objects
        ]

    def of_hulls(self):
        """A judge that takes each mesh's convex hull for the mesh."""
        judge = copy.copy(self)
        judge._links = list(map(copy.copy, self._links))
        for solid in judge._links:
            solid.geometry = solid.hull
        return judge

    def above_table(self, pose):
        """The height of the lowest point that moves, but for those of the first joint."""
        frames = self._joint_frames(np.array([pose], float)[:, self._columns])
        placed = [(s, frames[s.joint][0] @ s.placement) for s in self._links if s.joint > 1]
        return min(frame[2, 3] - solid.support(-frame[2, :3]) for solid, frame in placed)

    def _frame(self, link):
        return self.model.getFrameId(link, pin.BODY)

    def _obstacle(self, name, keys):
        joint = 0
        where = real_robot.placement(
            keys.get("position", (0, 0, 0)), keys.get("orientation", (1, 0, 0, 0))
        )
        if "link" in keys:
            frame = self.model.frames[self._frame(keys["link"])]
            joint, where = frame.parentJoint, frame.placement * where
        geometry = _obstacle_geometry(keys)
        return Solid(name, joint, where, geometry, keys.get("margin"), keys.get("ignore", ()))

    def _pairs(self, shield):
        """A plane comes first in its pair. An obstacle's own margin replaces the scene's."""
        obstacles = [self._obstacle(*item) for item in shield.get("obstacles", {}).items()]
        obstacles.sort(key=lambda solid: (not solid.is_plane, solid.joint))
        for first, second in itertools.combinations(obstacles + self._links, 2):
            ignored = first.name in second.ignore or second.name in first.ignore
            ignored |= frozenset((first.name, second.name)) in self._ignored
            if first.joint != second.joint and not ignored:
                own = [solid.margin for solid in (first, second) if solid.margin is not None]
                yield first, second, max(own, default=shield["margin"])

    def _joint_frames(self, positions):
        """Pinocchio's forward kinematics, for many ticks at once."""
        pin.forwardKinematics(self.model, self._data, positions[-1])
        frames = [np.tile(np.eye(4), (len(positions), 1, 1))]
        for joint, value in enumerate(positions.T, 1):
            twist = np.ravel(self._data.joints[joint].S)
            generator = np.zeros((4, 4))
            generator[:3, :3], generator[:3, 3] = pin.skew(twist[3:]), twist[:3]
            powers = np.array([np.eye(4), generator, generator @ generator])
            weights = (np.sin(value), 1 - np.cos(value)) if twist[3:].any() else (value, 0 * value)
            terms = (self.model.jointPlacements[joint].homogeneous @ powers).reshape(3, 16)
            local = np.column_stack([np.ones(len(value)), *weights]) @ terms
            frames.append(frames[self.model.parents[joint]] @ local.reshape(-1, 4, 4))
            assert np.abs(frames[-1][-1] - self._data.oMi[joint].homogeneous).max() < 1e-12
        return frames

    def _scan(self, pairs, positions, ticks, nearest):
        ticks = np.pad(ticks, (0, -len(ticks) % BLOCK), "edge")
        frames = self._joint_frames(positions[ticks])
        solids = {solid for pair in pairs for solid in pair[:2]}
        paths = {solid: Path(solid, frames) for solid in solids}
        for first, second, margin in pairs:
            one, other, enough = paths[first], paths[second], nearest.spare + margin - ACCURACY
            bound = one.bound(other)
            if not first.is_plane and bound.min() < enough:
                bound = np.maximum(bound, other.bound(one))
            rows = np.flatnonzero((bound < enough).repeat(BLOCK))
            if len(rows) and (found := _nearest_of_pair(one, other, rows, enough)):
                nearest = Nearest(
                    float(found[0]), margin, (first.name, second.name), int(ticks[found[1]])
                )
                if nearest.clearance <= 0:
                    break
        return nearest

    def nearest(self, positions, shield):
        """Over all ticks, in the scene of a `shield` section. It stops at a contact.

        Solids that cannot move against each other are no pair, as the base and the table.
        """
        positions = np.atleast_2d(positions)[:, self._columns].astype(float)
        assert np.isfinite(positions).all()
        moved = np.flatnonzero(np.append(True, np.diff(positions, axis=0).any(axis=1)))
        pairs, nearest = list(self._pairs(shield)), Nearest()
        # Coarse passes come first, so that the last has a near pair to beat.
        for stride in 4096, 64, 1:
            ticks = moved[::stride]
            for chunk in np.split(ticks, range(CHUNK, len(ticks), CHUNK)):
                nearest = self._scan(pairs, positions, chunk, nearest)
                if nearest.clearance <= 0:
                    return nearest
        return nearest

    def rnea(self, positions, velocities, accelerations, payload=None, gravity=(0, 0, -9.81)):
        """Efforts, with armature, damping and Coulomb friction. `payload` is as in `shield`."""
        model = self.model.copy()
        model.gravity.linear = np.array(gravity, float)
        if payload:
            tool = model.frames[self._frame(self.robot.tools[0])]
            centre = np.array(payload.get("position", (0, 0, 0)), float)
            mass = pin.Inertia(payload["mass"], centre, np.zeros((3, 3)))
            model.appendBodyToJoint(tool.parentJoint, mass, tool.placement)
        data = model.createData()
        q, v, a = (
            np.ascontiguousarray(x[:, self._columns])
            for x in (positions, velocities, accelerations)
        )
        efforts = np.empty(q.shape)
        for tick in range(len(q)):
            efforts[tick] = pin.rnea(model, data, q[tick], v[tick], a[tick])
        efforts += model.damping * v + model.friction * np.sign(v)
        return efforts[:, np.argsort(self._columns)]

    def tool_speed(self, positions, velocities, link=None):
        """Of the origin of the tool, or of another link, on each tick."""
        frame = self._frame(link or self.robot.tools[0])
        q, v = (np.ascontiguousarray(x[:, self._columns]) for x in (positions, velocities))
        linear = np.empty((len(q), 3))
        for tick in range(len(q)):
            pin.forwardKinematics(self.model, self._data, q[tick], v[tick])
            linear[tick] = pin.getFrameVelocity(self.model, self._data, frame).linear
        return np.linalg.norm(linear, axis=1)
