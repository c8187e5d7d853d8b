"""The releases, as `make compat-test` takes them from the git history, and their stored files."""

import gzip
import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from harness import BUILD

HERE = Path(__file__).parent
FIXTURES = HERE / "fixtures"
VERSIONS = ["0.1.1", "0.2.0"]


@dataclass(frozen=True)
class Release:
    version: str

    @property
    def tree(self):
        """Its source, with its programs in clients/."""
        return BUILD / "releases" / self.version

    @property
    def outputs(self):
        return json.loads(self.fixture(".json").read_text())

    def is_since(self, version):
        return VERSIONS.index(self.version) >= VERSIONS.index(version)

    def fixture(self, suffix):
        return FIXTURES / (self.version + suffix)

    def unpack(self, suffix, path):
        path.write_bytes(gzip.decompress(self.fixture(suffix + ".gz").read_bytes()))
        return path


def since(version):
    """Marks a test as one for this release and the later ones."""
    return pytest.mark.parametrize("release", VERSIONS[VERSIONS.index(version) :], indirect=True)


def for_each(kind):
    """Marks a test as one for each `name` and `expected` value of this kind in each release."""
    cases = [
        pytest.param(version, name, expected, id=f"{version} {name}")
        for version in VERSIONS
        for name, expected in Release(version).outputs[kind].items()
    ]
    return pytest.mark.parametrize(("release", "name", "expected"), cases, indirect=["release"])
