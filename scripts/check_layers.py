"""Fails on an include that runs against the order of the folders, or that closes a circle."""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

# A folder may include its own files and those of earlier rows. Folders in one row are independent.
LAYERS = [
    ["include/faoc"],
    ["base"],
    ["base/simd", "base/text", "base/thread"],
    ["qp/linalg"],
    ["qp/general"],
    ["qp/realtime"],
    ["sets"],
    ["sets/general"],
    ["mcis"],
    ["multibody"],
    ["multibody/kernel"],
    ["planner/model"],
    ["planner/kernel", "planner/mappings", "planner/trajectory"],
    ["planner/retiming", "planner/shield"],
    ["planner/core", "planner/tool"],
    ["planner/inverse", "planner/path", "planner/servo"],
    ["planner/plan"],
    ["planner/api"],
    ["config/parser"],
    ["client/protocol"],
    ["client/follower"],
    ["client/franka", "client/ring", "client/udp"],
    ["record"],
    ["daemon/core"],
    ["daemon/io"],
    ["daemon/threads"],
    ["daemon"],
    ["cli/common"],
    ["cli/csv"],
    ["cli/import", "cli/remote"],
    ["cli"],
    ["python/faocd/table_tennis/simulation"],
    ["packaging/wheel"],
    ["bench/harness"],
    ["bench"],
    ["examples"],
    ["tests/support"],
    ["tests/support/simulation"],
    ["tests/e2e", "tests/fuzz", "tests/install", "tests/model", "tests/soak", "tests/unit"],
]
RANKS = {folder: rank for rank, row in enumerate(LAYERS) for folder in row}
# The client library needs libc alone, so outside its own folder it includes only these.
CLIENT_MAY_INCLUDE = re.compile(
    r"client/.*|include/.*|base/[^/]*|planner/(plan/plan|model/continuity|model/start_range)\.h"
)
INCLUDE = re.compile(r'^\s*#\s*include\s*(?:"([^"]+)"|<(faoc/[^>]+)>)', re.MULTILINE)


def includes_of(source: Path) -> Iterator[Path]:
    for private, public in INCLUDE.findall(source.read_text()):
        yield Path(private) if private else Path("include", public)


def check_include(source: Path, header: Path) -> Iterator[str]:
    own, other = str(source.parent), str(header.parent)
    if other not in RANKS:
        yield f"{source}: {header} is in no layer; give its path from the top folder"
    elif own != other and RANKS[other] >= RANKS[own]:
        yield f"{source}: includes {header}, but {other}/ does not come before {own}/"
    elif source.parts[0] == "client" and not CLIENT_MAY_INCLUDE.fullmatch(str(header)):
        yield f"{source}: includes {header}, which the client library does not link"
    elif other == "sets/general" != own and source.parts[0] != "tests":
        yield f"{source}: includes {header}, which calls LAPACK, as the programs must not"


def check(sources: list[Path]) -> Iterator[str]:
    """A source file and the header of the same name count as one module."""
    modules: graphlib.TopologicalSorter[Path] = graphlib.TopologicalSorter()
    for source in sources:
        if str(source.parent) not in RANKS:
            yield f"{source}: its folder is not among the LAYERS of {Path(__file__).name}"
            continue
        for header in includes_of(source):
            yield from check_include(source, header)
            if header.with_suffix("") != source.with_suffix(""):
                modules.add(source.with_suffix(""), header.with_suffix(""))
    try:
        modules.prepare()
    except graphlib.CycleError as error:
        yield "these include each other: " + " -> ".join(map(str, reversed(error.args[1])))


if __name__ == "__main__":
    sys.exit("\n".join(check([Path(name) for name in sys.argv[1:]])) or 0)
