"""Replaces a section of a configuration, and leaves the rest of its text as it is."""

import codecs
import json
import math
import re
import textwrap
from pathlib import Path
from typing import Any

import yaml

from .. import _config
from .._arguments import FilePath
from ..errors import ConfigError

ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Loader(yaml.SafeLoader):
    """Leaves scalars as text, so that a link may be called `on` or `1`. Merge keys work."""

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:  # noqa: ANN401
        if not isinstance(node, yaml.ScalarNode):
            return super().construct_object(node, deep)
        if node.tag not in ("!degrees", "!radians"):
            return None if node.tag.endswith(":null") else node.value
        value = 1.0 if node.tag == "!radians" else math.pi / 180
        for operator, factor in re.findall(r"([*/]?)([^*/]+)", node.value.replace(" ", "")):
            value *= float(factor.replace("pi", str(math.pi))) ** (-1 if operator == "/" else 1)
        return value


def read_text(config: FilePath) -> str:
    """The library would refuse a file whose model is out of date, or whose shield has none yet."""
    if not Path(config).exists():
        return _config.text_of(config)
    data = Path(config).read_bytes()
    encoding = next((name for mark, name in ENCODINGS.items() if data.startswith(mark)), None)
    return data.decode(encoding or "utf-8-sig", "surrogateescape")


def _printable(text: str) -> str:
    """Of the same length. A comment may be in a legacy code page."""
    return str(yaml.reader.Reader.NON_PRINTABLE.sub("?", text))


def sections(text: str) -> dict[str, Any]:
    try:
        root = yaml.load(_printable(text), Loader)
    except (yaml.YAMLError, ValueError) as failure:
        raise ConfigError(f"the configuration is not YAML: {failure}") from None
    if not isinstance(root, dict):
        raise ConfigError("the configuration must be a mapping with the key joint_limits")
    return root


def with_section(text: str, name: str, section: str) -> str:
    """`section` takes the place of the old one, or else comes last. It may be empty."""
    root: Any = yaml.compose(_printable(text), Loader)
    marks = [key.start_mark for key, _ in root.value]
    starts = [mark.index for mark in marks] + [root.end_mark.index - bool(root.flow_style)]
    keys = [key.value for key, _ in root.value]
    start, end = starts[keys.index(name) :][:2] if name in keys else starts[-1:] * 2
    if root.flow_style:  # Such as JSON.
        entry = json.dumps(yaml.safe_load(section))[1:-1] if section else ""
        if name not in keys:
            start = end = starts[0]
        return text[:start] + entry + ",\n " * bool(entry and end != starts[-1]) + text[end:]
    indent = " " * marks[0].column
    before, old = text[:start].rstrip(" "), text[start:end].splitlines(keepends=True)
    # Comments that are not indented belong to what follows.
    while old and (not old[-1].strip() or re.match(f" {{0,{len(indent)}}}#", old[-1])):
        end -= len(old.pop())
    section = textwrap.indent(section, indent)
    if section and name not in keys:
        section = "\n" * (2 - before.endswith(("\n", "\r"))) + section
    return before + section.replace("\n", "\r\n" if "\r\n" in text else "\n") + text[end:]
