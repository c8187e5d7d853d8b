"""The reference names every public Python call, C function and command."""

import inspect
import re

import pytest
from pages import prose

import faocd
import faocd.gym
import faocd.learning
import faocd.sets
from harness import ROOT

REFERENCE = ROOT / "docs/reference"


def words_in_code(text):
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", text))))


def calls(kind):
    """The public methods and properties that a class has from this package."""
    bases = [base for base in kind.__mro__ if base.__module__.startswith("faocd")]
    return {
        name
        for base in bases
        for name, member in vars(base).items()
        if not name.startswith("_")
        and isinstance(member, (property, classmethod, staticmethod, type(calls)))
    }


def python_text(name):
    """A class with a section of its own must have its calls there, or in those of its bases."""
    sections = prose(REFERENCE / "python.md").split("\n## ")
    own = [section for section in sections if section.startswith(f"`{name}(")]
    shared = [line for section in sections for line in section.splitlines() if "`Robot`" in line]
    return "\n".join([*own, *shared] if own else sections)


@pytest.mark.parametrize("module", [faocd, faocd.gym, faocd.learning, faocd.sets])
def test_python_calls(module):
    names = getattr(module, "__all__", None) or [
        name
        for name, value in vars(module).items()
        if not name.startswith("_") and getattr(value, "__module__", None) == module.__name__
    ]
    assert names
    missing = []
    for name in names:
        value = getattr(module, name)
        wanted = {name, *(calls(value) if inspect.isclass(value) else ())}
        missing += [f"{name}: {call}" for call in wanted - words_in_code(python_text(name))]
    assert missing == []


def test_c_functions():
    rows = re.findall(
        r"^\| `(\w+\.h)` \| `(\w+)` \|(.*)", prose(REFERENCE / "library.md"), re.MULTILINE
    )
    documented = {
        (header, prefix + name) for header, prefix, rest in rows for name in words_in_code(rest)
    }
    declared = {
        (header.name, name)
        for header in ROOT.glob("include/faoc/*.h")
        for name in re.findall(
            r"^(?!typedef)(?:\w.*?\b)?(faoc_\w+)\(", header.read_text(), re.MULTILINE
        )
    }
    assert declared
    assert documented == declared


def test_commands():
    names = re.findall(r"^COMMAND\((\w+)\)", (ROOT / "cli/commands.def").read_text(), re.MULTILINE)
    assert names
    text = prose(REFERENCE / "cli.md")
    assert [name for name in names if not re.search(rf"`faoc {name}\b", text)] == []
