"""`make bench-shield`, briefly. Its programs fail if the instruction sets disagree."""

import re
import runpy
import sys

from robots import ROOT


def test_the_benchmark_runs(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["shield.py", "panda", "--steps=60", "--scenes=1"])
    runpy.run_path(ROOT / "bench/shield.py", run_name="__main__")
    output = capsys.readouterr().out
    assert re.search(r"portable( +\d+\.\d){5}\n +MuJoCo", output)
    assert re.search(r"256 obstacles: step [1-9]", output)
