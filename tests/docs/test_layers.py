"""The manual's table of folders gives the order that `make lint` enforces."""

import re
from pathlib import Path

from harness import ROOT
from scripts.check_layers import LAYERS


def test_the_table_of_folders_is_the_order_of_includes():
    page = (ROOT / "docs/guide/architecture.md").read_text()
    documented = [
        [str(Path(folder, part)) for part in re.findall("`(.*?)`", layer)]
        for folder, parts in re.findall(r"^\| `(\w+)/` \|.*\|(.*`.*)\|$", page, re.MULTILINE)
        for layer in parts.split(";")
    ]
    assert documented == LAYERS
