"""The manual's pages and their code blocks. tests/README.md explains the marks."""

import re
import shlex
from typing import NamedTuple

from harness import ROOT

PAGES = ["README.md", *sorted(str(path.relative_to(ROOT)) for path in ROOT.glob("docs/*/*.md"))]
GUIDE = [page for page in PAGES if page.startswith("docs/guide/")]
FENCE = re.compile(
    r"^(?:<!-- (?P<mark>not run|excerpt): (?P<detail>[^\n]+) -->\n)?"
    r"```(?P<language>\w*)\n(?P<code>.*?)^```$",
    re.MULTILINE | re.DOTALL,
)


class Block(NamedTuple):
    place: str
    language: str
    code: str
    mark: str | None
    detail: str | None


def blocks(page):
    text = (ROOT / page).read_text()
    for match in FENCE.finditer(text):
        line = text.count("\n", 0, match.start("code"))
        yield Block(f"{page}:{line}", **match.groupdict())


def as_shell(block):
    if block.language == "sh":
        return block.code
    assert block.language == "python", f"{block.place}: cannot run this block, so mark it"
    return f"python -c {shlex.quote(block.code)}\n"


def commands(page_blocks):
    return [block for block in page_blocks if not block.mark and block.language not in ("", "text")]


def as_script(page_blocks):
    to_run = commands(page_blocks)
    assert to_run
    # `set -e` overlooks a failure inside `a && b`, so each block's status is checked too.
    return "".join(f"echo {block.place} >&2\n{as_shell(block)}test $? = 0\n" for block in to_run)


def prose(path):
    return FENCE.sub("", path.read_text())
