import re

import pytest

from harness import ACE, BUILD, ROOT, run

DEMO = ROOT / "scripts/demo"


@pytest.mark.daemon
def test_the_demo_reaches_the_limits_and_cleans_up(runtime_dir, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(runtime_dir))
    output = run(DEMO, BUILD, ACE, 1).stdout
    assert int(re.search(r"Setpoints streamed +(\d+)", output)[1]) > 1000
    assert re.search(r"Violations +0\n", output)
    assert 99 < max(map(float, re.findall(r"(\S+) %", output))) <= 100
    assert list(runtime_dir.iterdir()) == []


def test_the_demo_ends_if_the_daemon_cannot_start(tmp_path):
    assert "absent.yaml" in run(DEMO, BUILD, tmp_path / "absent.yaml", 1, status=1).stderr
