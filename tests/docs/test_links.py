"""Every link in the manual leads to a file and a heading that exist."""

import re

import pytest
from pages import PAGES, prose

from harness import ROOT

NOTES = [
    "packaging/README.md",
    "tests/README.md",
    *sorted(str(path.relative_to(ROOT)) for path in ROOT.glob("python/**/README.md")),
]


def anchors(path):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)$", prose(path), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link within the repository."""
    path = ROOT / page
    for target in re.findall(r"\]\((?!\w+://)([^)\s]+)\)", prose(path)):
        file, _, anchor = target.partition("#")
        yield (path.parent / file).resolve() if file else path, anchor


@pytest.mark.parametrize("page", [*PAGES, *NOTES])
def test_links_resolve(page):
    for file, anchor in links(page):
        assert file.exists()
        assert not anchor or anchor in anchors(file), f"{file} has no heading #{anchor}"


@pytest.mark.parametrize(
    ("index", "folder"),
    [("README.md", "docs/guide"), ("docs/reference/README.md", "docs/reference")],
)
def test_every_page_is_listed(index, folder):
    listed = {ROOT / index, *(file for file, _ in links(index))}
    assert set((ROOT / folder).glob("*.md")) - listed == set()


def test_the_traced_step_names_functions_where_they_are():
    text = prose(ROOT / "docs/guide/architecture.md")
    places = re.findall(r"`(\w+)`\s+in\s+`([\w/]+\.[ch])`", text)
    assert places
    for function, file in places:
        assert re.search(rf"^\w.*\b{function}\(", (ROOT / file).read_text(), re.MULTILINE), function
