"""Prints the public names of the faocd on the path, as JSON, each with its parameters.

A parameter is its name, its place or None if it has only a keyword, and whether it is required.
"""

import importlib
import importlib.util
import inspect
import json
import sys
from unittest.mock import MagicMock

# Those with an `__all__`, and those that the manual names.
MODULES = [
    *("", ".gym", ".learning", ".learning.ppo", ".mcap", ".plot", ".sets", ".table_tennis"),
    *(".table_tennis.env", ".table_tennis.robot", ".table_tennis.shots", ".table_tennis.training"),
]


def parameters(value):
    try:
        found = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        (each.name, None if each.kind == each.KEYWORD_ONLY else place, each.default is each.empty)
        for place, each in enumerate(found)
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def own_names(module):
    names = vars(module).items()
    return [name for name, value in names if getattr(value, "__module__", "") == module.__name__]


def members(value):
    """With the inherited ones, but for those of other packages."""
    for base in getattr(value, "__mro__", ()):
        if base.__module__.startswith("faocd"):
            yield from [*vars(base), *vars(base).get("__annotations__", ())]


def public_names(module):
    for name in getattr(module, "__all__", own_names(module)):
        if name.startswith("_"):
            continue
        value = getattr(module, name)
        yield f"{module.__name__}.{name}", parameters(value)
        for member in members(value):
            if not member.startswith("_"):
                yield f"{module.__name__}.{name}.{member}", parameters(getattr(value, member, None))


def exists(name):
    try:
        return importlib.util.find_spec(name)
    except ModuleNotFoundError:
        return False


if __name__ == "__main__":
    sys.modules["jax"] = sys.modules["jax.numpy"] = MagicMock()  # The tests do without it.
    modules = [
        importlib.import_module(f"faocd{name}") for name in MODULES if exists(f"faocd{name}")
    ]
    print(json.dumps(dict(item for module in modules for item in public_names(module))))
