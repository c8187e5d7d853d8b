"""What is read from a robot's files, and what the user says about them."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from xml.etree import ElementTree

import numpy as np

from .._arguments import Array, FilePath
from ..errors import FormatError
from ._tree import Link

LARGEST_PART = 5.0  # m. A larger one was most likely drawn in mm, cm or inches.
SMALLEST_MESH = 0.002  # m. A smaller one was most likely scaled from mm twice.

Pair = frozenset[str]


class ModelWarning(UserWarning):
    """Something that the model leaves out, or that looks wrong."""


def warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=2)


@dataclass(frozen=True)
class Options:
    """The program's flags. Names in `fixed`, `visual`, `omitted` and `ignored` may be patterns."""

    srdf: FilePath | None = None
    packages: Mapping[str, FilePath] = field(default_factory=dict)
    tools: Sequence[str] = ()
    fixed: Mapping[str, float] = field(default_factory=dict)
    visual: Sequence[str] = ()
    omitted: Sequence[str] = ()
    ignored: Sequence[tuple[str, str]] = ()
    trust_units: bool = False


@dataclass
class Description:
    """Links, parents first, whose shapes are still the collision elements."""

    links: list[Link] = field(default_factory=list)
    excluded: dict[Pair, str] = field(default_factory=dict)  # With the reason.
    only_visual: set[str] = field(default_factory=set)  # Links that are drawn, but have no shape.
    # By link, since those of a link that is left out do not matter.
    faults: list[tuple[str, str]] = field(default_factory=list)
    odd_sizes: list[tuple[str, str]] = field(default_factory=list)

    def check_size(self, link: str, what: str, size: float, smallest: float = 0) -> None:
        if not smallest <= size <= LARGEST_PART:
            self.odd_sizes.append((link, f"{what} measures {size:.3g} m"))

    def check_mesh(self, link: str, name: str, vertices: Array) -> None:
        self.check_size(link, f"the mesh {name}", np.ptp(vertices, axis=0).max(), SMALLEST_MESH)


def read_xml(path: FilePath) -> ElementTree.Element:
    try:
        return ElementTree.parse(path).getroot()
    except (ElementTree.ParseError, LookupError, ValueError) as failure:
        raise FormatError(f"{path} is not XML: {failure}") from None
