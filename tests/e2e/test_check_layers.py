"""scripts/check_layers.py, on small source trees."""

import sys

import pytest

from harness import ROOT, run


@pytest.fixture
def check(tmp_path):
    """check({path: its one include, or None}, status) returns what the script reports."""

    def check_tree(includes, status):
        for name, header in includes.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f'#include "{header}"\n' if header else "")
        script = ROOT / "scripts" / "check_layers.py"
        return run(sys.executable, script, *includes, cwd=tmp_path, status=status).stderr

    return check_tree


def test_includes_in_order_pass(check):
    assert not check({"cli/a.c": "cli/a.h", "cli/a.h": "base/b.h", "base/b.h": None}, 0)


@pytest.mark.parametrize(
    ("includes", "message"),
    [
        ({"base/a.c": "cli/b.h"}, "cli/ does not come before base/"),
        ({"cli/import/a.c": "cli/remote/b.h"}, "cli/remote/ does not come before cli/import/"),
        ({"cli/a.c": "cli/b.h", "cli/b.c": "cli/a.h"}, "these include each other"),
        ({"unknown/a.c": None}, "unknown/a.c: its folder is not among the LAYERS"),
        ({"cli/a.c": "unknown/b.h"}, "unknown/b.h is in no layer"),
        ({"client/ring/a.c": "mcis/b.h"}, "the client library does not link"),
        ({"planner/core/a.c": "sets/general/b.h"}, "which calls LAPACK"),
    ],
)
def test_a_fault_is_named(check, includes, message):
    assert message in check(includes, 1)
