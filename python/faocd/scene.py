"""The obstacles around a robot, and the objects that it holds."""

import abc
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NoReturn

from numpy.typing import ArrayLike

from . import _arguments
from ._structs import SCENE_NAME_SIZE, SceneEdit
from .errors import ArgumentError

Obstacles = dict[str, dict[str, Any]]

ADD, MOVE, REMOVE, ATTACH, RELEASE, ALLOW, FORBID, PAYLOAD = range(1, 9)
OWN_MARGIN, IN_PLACE = 1, 2

# In the order of faoc_shape, each with the keys that fill an edit's `size`.
SHAPES = {
    "plane": (),
    "box": ("size",),
    "sphere": ("radius",),
    "capsule": ("radius", "length"),
    "cylinder": ("radius", "length"),
}
COMMON_KEYS = ("shape", "position", "orientation", "margin", "mass", "link", "ignore")


def _encoded(name: str) -> bytes:
    encoded = name.encode(errors="surrogateescape") if isinstance(name, str) else b""
    if not 0 < len(encoded) < SCENE_NAME_SIZE or b"\0" in encoded:
        raise ArgumentError(
            f"a name must be a string of 1 to {SCENE_NAME_SIZE - 1} bytes, not {name!r}"
        )
    return encoded


def decoded(name: bytes) -> str:
    return name.decode(errors="surrogateescape")


def _numbers(name: str, key: str, values: ArrayLike, *shape: int) -> list[float]:
    return list(_arguments.shaped(values, f"obstacle {name}: {key}", shape).flat)


def _edit(kind: int, name: str, link: str | None = None) -> SceneEdit:
    return SceneEdit(kind, name=_encoded(name), link=b"" if link is None else _encoded(link))


def _placed(edit: SceneEdit, position: ArrayLike, orientation: ArrayLike | None) -> SceneEdit:
    name = decoded(edit.name)
    edit.position[:] = _numbers(name, "position", position, 3)
    turn = (1, 0, 0, 0) if orientation is None else orientation
    edit.orientation[:] = _numbers(name, "orientation", turn, 4)
    return edit


def _handed_over(
    edit: SceneEdit, position: ArrayLike | None, orientation: ArrayLike | None
) -> SceneEdit:
    if position is not None:
        return _placed(edit, position, orientation)
    if orientation is not None:
        raise ArgumentError(f"obstacle {decoded(edit.name)}: an orientation needs a position")
    edit.flags = IN_PLACE
    return edit


def _addition(name: str, keys: Mapping[str, Any]) -> SceneEdit:
    if not isinstance(keys, Mapping):
        raise ArgumentError(f"obstacle {name}: give a mapping of its keys, not {keys!r}")
    keys = {key: value for key, value in keys.items() if value is not None}
    edit, shape = _edit(ADD, name, keys.get("link")), keys.get("shape", "")
    edit.shape = _arguments.choice(shape, f"obstacle {name}: shape", tuple(SHAPES))
    for key in keys:
        if key not in (*COMMON_KEYS, *SHAPES[shape]):
            raise ArgumentError(f"obstacle {name}: a {shape} has no {key}")
    for index, key in enumerate(SHAPES[shape]):
        if key not in keys:
            raise ArgumentError(f"obstacle {name}: a {shape} needs a {key}")
        if key == "size":
            edit.size[:] = _numbers(name, key, keys[key], 3)
        else:
            (edit.size[index],) = _numbers(name, key, keys[key])
    if "margin" in keys:
        edit.flags, (edit.margin,) = OWN_MARGIN, _numbers(name, "margin", keys["margin"])
    (edit.mass,) = _numbers(name, "mass", keys.get("mass", 0))
    return _placed(edit, keys.get("position", (0, 0, 0)), keys.get("orientation"))


def _allowances(name: str, ignore: Iterable[str] | None) -> list[SceneEdit]:
    if isinstance(ignore, str) or not isinstance(ignore, Iterable | None):
        raise ArgumentError(f"obstacle {name}: ignore must be a list of names, not {ignore!r}")
    return [_edit(ALLOW, name, other) for other in (() if ignore is None else ignore)]


def _additions(obstacles: Mapping[str, Mapping[str, Any]]) -> list[SceneEdit]:
    """All are added first, as one may ignore another."""
    if not isinstance(obstacles, Mapping):
        raise ArgumentError(f"obstacles must be a mapping from names to keys, not {obstacles!r}")
    edits = [_addition(name, keys) for name, keys in obstacles.items()]
    for name, keys in obstacles.items():
        edits += _allowances(name, keys.get("ignore"))
    return edits


def _keys_of(added: SceneEdit) -> dict[str, Any]:
    shape = tuple(SHAPES)[added.shape]
    sizes = [added.size[:]] if shape == "box" else added.size[:]
    keys = {"shape": shape, **dict(zip(SHAPES[shape], sizes, strict=False))}
    keys |= {"position": added.position[:], "orientation": added.orientation[:]}
    if added.flags & OWN_MARGIN:
        keys["margin"] = added.margin
    if added.mass:
        keys["mass"] = added.mass
    if added.link:
        keys["link"] = decoded(added.link)
    return keys


class Scene(abc.ABC):
    """What the shield keeps a robot clear of. An edit holds from the next plan on.

    Lengths are in metres, in the frame of the model's root, and an orientation is a quaternion
    [w, x, y, z]. An edit that is refused raises an error, and changes nothing.
    """

    @abc.abstractmethod
    def _edits(self) -> Iterable[SceneEdit]:
        """Those that make an empty scene into this one."""

    @abc.abstractmethod
    def _apply(self, edits: Sequence[SceneEdit]) -> None:
        """All of them, or none."""

    @property
    def obstacles(self) -> Obstacles:
        """A copy of the contents by name, with the keys of a configuration's `shield.obstacles`."""
        obstacles: Obstacles = {}
        for edit in self._edits():
            if edit.kind == ADD:
                obstacles[decoded(edit.name)] = _keys_of(edit)
            elif edit.kind == ALLOW:
                obstacles[decoded(edit.name)].setdefault("ignore", []).append(decoded(edit.link))
        return obstacles

    @property
    def payload(self) -> dict[str, Any] | None:
        """A copy of it, with the keys of `shield.payload`. None if none was ever set."""
        for edit in self._edits():
            if edit.kind == PAYLOAD:
                return {"mass": edit.mass, "position": edit.position[:], "link": decoded(edit.link)}
        return None

    def set_payload(
        self, mass: float, position: ArrayLike = (0, 0, 0), link: str | None = None
    ) -> None:
        """The payload is now `mass` kg, at `position` in the frame of the tool or of `link`."""
        edit = SceneEdit(PAYLOAD, link=b"" if link is None else _encoded(link))
        edit.mass = float(_arguments.shaped(mass, "payload: mass", ()))
        edit.position[:] = list(_arguments.shaped(position, "payload: position", (3,)))
        self._apply([edit])

    def replace(self, obstacles: Mapping[str, Mapping[str, Any]]) -> None:
        """Makes these all the obstacles, in the form of `obstacles`. The payload stays."""
        old = [SceneEdit(REMOVE, name=edit.name) for edit in self._edits() if edit.kind == ADD]
        self._apply([*reversed(old), *_additions(obstacles)])

    def add(
        self,
        name: str,
        shape: str,
        *,
        position: ArrayLike | None = None,
        orientation: ArrayLike | None = None,
        size: ArrayLike | None = None,
        radius: float | None = None,
        length: float | None = None,
        margin: float | None = None,
        mass: float | None = None,
        link: str | None = None,
        ignore: Iterable[str] | None = None,
    ) -> None:
        """Adds a plane, a box, a sphere, a capsule or a cylinder.

        A plane is solid below its own z = 0. A box has a `size`: its three whole sides. The others
        have a `radius`, and the last two a `length` along their own z. With `link` it is held, and
        placed in that link's frame. The links and obstacles in `ignore` may touch it. Its
        `mass`, in kg, loads the link that holds it.
        """
        keys = {"shape": shape, "size": size, "radius": radius, "length": length, "margin": margin}
        keys |= {"position": position, "orientation": orientation, "link": link, "mass": mass}
        self._apply([_addition(name, keys), *_allowances(name, ignore)])

    def move(self, name: str, position: ArrayLike, orientation: ArrayLike | None = None) -> None:
        """By default it keeps its orientation. A held object's place is in its link's frame."""
        edit = _edit(MOVE, name)
        if orientation is None:
            added = (old.orientation[:] for old in self._edits() if old.name == edit.name)
            orientation = next(added, None)
        self._apply([_placed(edit, position, orientation)])

    def remove(self, name: str) -> None:
        self._apply([_edit(REMOVE, name)])

    def attach(
        self,
        name: str,
        link: str,
        position: ArrayLike | None = None,
        orientation: ArrayLike | None = None,
    ) -> None:
        """From now on `link` holds the obstacle: where it is, or at a place in the link's frame."""
        self._apply([_handed_over(_edit(ATTACH, name, link), position, orientation)])

    def release(
        self, name: str, position: ArrayLike | None = None, orientation: ArrayLike | None = None
    ) -> None:
        """A held object becomes an obstacle: where it is, or at a place in the scene."""
        self._apply([_handed_over(_edit(RELEASE, name), position, orientation)])

    def allow(self, name: str, other: str) -> None:
        """Lets `other`, which is a link or another obstacle, touch the obstacle."""
        self._apply([_edit(ALLOW, name, other)])

    def forbid(self, name: str, other: str) -> None:
        """Undoes `allow`."""
        self._apply([_edit(FORBID, name, other)])

    def __repr__(self) -> str:
        return f"<Scene: {', '.join(self.obstacles) or 'empty'}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a scene belongs to its robot; copy that, or keep the scene's `obstacles`")
