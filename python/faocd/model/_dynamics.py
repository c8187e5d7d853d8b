"""What the motors must give, and acceleration limits that follow from it."""

import textwrap

import numpy as np
from scipy.optimize import LinearConstraint, minimize

from .._arguments import Array
from ..errors import FormatError
from ._description import warn
from ._joints import joints_of
from ._section import number, scalar
from ._tree import Link, Range, link_frames, random_poses, transformed

GRAVITY = 9.81  # m/s², down the root's z.
POSES = 2000
SHARE = 0.8  # Of the effort that gravity and friction leave.
# Files seldom give the rotors' inertia, without which a wrist seems to need no torque at all.
CEILINGS = {"revolute": 30.0, "prismatic": 10.0}  # rad/s² and m/s²
JERK_SECONDS = 0.1  # As in `faoc import --derive-jerk`.

ROUNDS = 20

METHOD = (
    f"The file's masses and efforts were taken at {POSES} random poses, with gravity down z and no "
    "payload. With every joint accelerating from rest in its worst direction, no motor needs more "
    f"than {SHARE:.0%} of the effort that gravity and friction leave it. Of such limits, up to "
    f"{CEILINGS['revolute']:g} rad/s^2 and {CEILINGS['prismatic']:g} m/s^2, these have the "
    f"greatest product. The jerk reaches the acceleration in {JERK_SECONDS} s, which is our "
    "choice. Speed and a payload need more torque. These are estimates: where the maker gives "
    "limits, use those."
)


def _loads(links: list[Link], ranges: dict[str, Range]) -> tuple[Array, Array]:
    """Mass matrices (poses, n, n), and the efforts (poses, n) that gravity and friction take."""
    frames, column = link_frames(links, random_poses(ranges, POSES)), list(ranges).index
    count = len(ranges)
    mass, gravity = np.zeros((POSES, count, count)), np.zeros((POSES, count))
    friction = np.zeros(count)
    for link in links:
        if joint := link.joint:
            index = column(joint.driver)
            mass[:, index, index] += joint.multiplier**2 * joint.armature
            friction[index] += abs(joint.multiplier) * joint.friction
        if not link.inertia:
            continue
        centre = transformed(link.inertia.centre[None], frames[link])[:, 0]
        linear, angular = np.zeros((2, POSES, count, 3))  # The Jacobians, transposed.
        for above in link.lineage():
            if joint := above.joint:
                axis = frames[above][:, :3, :3] @ joint.axis * joint.multiplier
                if joint.kind == "revolute":
                    angular[:, column(joint.driver)] += axis
                    axis = np.cross(axis, centre - frames[above][:, :3, 3])
                linear[:, column(joint.driver)] += axis
        local = angular @ frames[link][:, :3, :3]
        mass += link.inertia.mass * linear @ linear.swapaxes(1, 2)
        mass += local @ link.inertia.tensor @ local.swapaxes(1, 2)
        gravity += link.inertia.mass * GRAVITY * linear[..., 2]
    return mass, np.abs(gravity) + friction


def _spare_efforts(links: list[Link], names: list[str], held: Array) -> Array:
    """Infinite for a joint that has no effort, or too little."""
    joints = joints_of(links)
    spare = np.array([joints[name].effort for name in names]) - held
    for name, load in zip(names, held.max(axis=0), strict=True):
        if 0 < joints[name].effort <= load:
            warn(
                f"joint {name} has an effort of {joints[name].effort:g}, but gravity and friction "
                f"take up to {load:.3g}. A mass, the effort or a unit may be wrong"
            )
    return np.where((spare > 0).all(axis=0), spare, np.inf)


def check_dynamics(links: list[Link], planned: dict[str, Range]) -> None:
    joints = joints_of(links)
    mass, held = _loads(links, planned)
    _spare_efforts(links, list(planned), held)
    if names := [name for name in planned if not joints[name].effort]:
        warn(f"these joints have no effort limit: {', '.join(names)}")
    if names := [name for i, name in enumerate(planned) if not mass[:, i, i].any()]:
        warn(f"these joints move no mass, so their torque is unknown: {', '.join(names)}")


def _greatest_product(use: Array, ceilings: Array) -> Array:
    """Of accelerations `a` with use @ a <= 1, for a `use` of (poses, motors, joints)."""
    with np.errstate(divide="ignore"):
        alone = np.minimum(1 / use.max(axis=(0, 1)), ceilings)
    use, shares, rows = use * alone, np.ones(len(alone)), np.zeros((0, len(alone)))
    for _ in range(ROUNDS):
        loads = use @ shares
        if loads.max() < 1.001:
            break
        worst = use[loads.argmax(axis=0), np.arange(use.shape[1])]
        rows = np.vstack([rows, worst[loads.max(axis=0) > 1]])
        shares = minimize(
            lambda shares: (-np.log(shares).sum(), -1 / shares),
            shares / loads.max(),
            method="SLSQP",
            jac=True,
            bounds=[(1e-3, 1)] * len(shares),
            constraints=LinearConstraint(rows, ub=1),
        ).x
    return np.array(alone * shares / max(1, (use @ shares).max()))


def proposed_limits(links: list[Link], source: str) -> str:
    """A limit file in MoveIt's format, for the joints that have no acceleration limit."""
    joints = {name: joint for name, joint in joints_of(links).items() if joint.driver == name}
    if not joints:
        raise FormatError(f"{source} has no joints")
    mass, held = _loads(links, {name: joint.limits for name, joint in joints.items()})
    spare, own = _spare_efforts(links, list(joints), held), np.einsum("pii->pi", mass)
    given = np.array([joint.acceleration for joint in joints.values()])
    ceilings = np.where(given > 0, given, [CEILINGS[joint.kind] for joint in joints.values()])
    greatest = _greatest_product(np.abs(mass) / (SHARE * spare[..., None]), ceilings)
    known = np.isfinite(spare[0]) & own.any(axis=0)
    lines = []
    for index, name in enumerate(joints):
        if not given[index] and not known[index]:
            warn(f"nothing is proposed for joint {name}, for lack of effort or of mass")
        elif not given[index]:
            step = 10 ** (np.floor(np.log10(greatest[index])) - 1)
            acceleration = np.floor(greatest[index] / step + 1e-9) * step  # Two digits.
            lines += [
                f"  {scalar(name)}:",
                "    has_acceleration_limits: true",
                f"    max_acceleration: {number(acceleration)}",
                "    has_jerk_limits: true",
                f"    max_jerk: {number(acceleration / JERK_SECONDS)}",
            ]
    if not lines:
        raise FormatError(f"{source} has no joint that lacks a limit and has an effort and a mass")
    title = f"Limits that faocd.model proposes for {source}, to be given to `faoc import`."
    comment = textwrap.wrap(f"{title} {METHOD}", 100, initial_indent="# ", subsequent_indent="# ")
    return "\n".join([*comment, "joint_limits:", *lines, ""])
