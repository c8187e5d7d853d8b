"""Finds a URDF's meshes, and reads their vertices."""

import io
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from .._arguments import Array, FilePath
from ..errors import FormatError
from ._description import read_xml

# A material that cannot be read must not cost us the geometry that it is bound to.
COLLADA_LOOKS = ("library_images", "library_effects", "library_materials", "bind_material")


def _package_folders(package: str, urdf: Path) -> Iterator[Path]:
    for folder in urdf.absolute().parents:
        yield folder / package
        manifest = folder / "package.xml"
        if manifest.is_file() and read_xml(manifest).findtext("name", "").strip() == package:
            yield folder
    for variable, below in ("ROS_PACKAGE_PATH", ""), ("AMENT_PREFIX_PATH", "share"):
        for prefix in filter(None, os.environ.get(variable, "").split(":")):
            yield Path(prefix, below, package)


def find(name: str, urdf: Path, packages: Mapping[str, FilePath]) -> Path:
    if not name.startswith("package://"):
        path = urdf.parent / name.removeprefix("file://")
    else:
        package, _, inside = name.removeprefix("package://").partition("/")
        if package not in packages:
            for folder in _package_folders(package, urdf):
                if (folder / inside).is_file():
                    return folder / inside
            raise FormatError(f"the mesh {name} is missing; give --package {package}=DIR")
        path = Path(packages[package], inside)
    if not path.is_file():
        raise FormatError(f"the mesh {name} is missing: there is no {path}")
    return path


def _collada(path: Path) -> list[Array]:
    """In metres. As in ROS, the file's `up_axis` turns nothing."""
    import collada

    root = read_xml(path)
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if not child.tag.endswith(COLLADA_LOOKS)]
    file = collada.Collada(io.BytesIO(ElementTree.tostring(root)))
    skins = [skin.geometry for skin in file.scene.objects("controller")]
    return [
        primitive.vertex[np.unique(primitive.vertex_index)] * (file.assetInfo.unitmeter or 1)
        for geometry in [*file.scene.objects("geometry"), *skins]
        for primitive in geometry.primitives()
        if len(primitive)
    ]


def _other(path: Path) -> list[Array]:
    import trimesh

    scene = trimesh.load_scene(path, process=False, skip_materials=True)
    return [part.vertices for part in scene.dump()]  # type: ignore[attr-defined]


def vertices(path: Path) -> Array:
    try:
        parts = _collada(path) if path.suffix.lower() == ".dae" else _other(path)
    except ImportError:
        raise
    except Exception as failure:  # The readers raise errors of every kind.
        raise FormatError(f"the mesh {path} cannot be read: {failure}") from None
    points = np.vstack([np.zeros((0, 3)), *parts])
    if not len(points):
        raise FormatError(f"the mesh {path} has no triangles")
    if not np.isfinite(points).all():
        raise FormatError(f"the mesh {path} has a vertex that is not a finite number")
    return points
