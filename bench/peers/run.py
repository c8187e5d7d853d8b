#!/usr/bin/env python3
"""Times other planners on faoc's robot and actions, and prints `name value` lines."""

import argparse
import importlib
import importlib.metadata
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
ENVIRONMENT = Path("build/peers-venv")
PEERS = ("daqp", "ruckig", "klimits")


def enter_environment() -> None:
    """Starts again in the peers' own virtual environment, which is made on first use."""
    if Path(sys.prefix).resolve() != (ROOT / ENVIRONMENT).resolve():
        make = ["make", "--silent", "-C", str(ROOT), str(ENVIRONMENT / "ready")]
        subprocess.run(make, stdout=sys.stderr, check=True, env=os.environ | {"MAKEFLAGS": ""})
        python = ROOT / ENVIRONMENT / "bin" / "python"
        os.execv(python, [str(python), *sys.argv])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--config", type=Path, required=True)
    parser.add_argument("--faoc", type=Path, required=True, help="the tool, beside libfaoc.so")
    parser.add_argument("--actions", choices=("uniform", "saturating"), required=True)
    parser.add_argument("--steps", type=int, default=5000)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=PEERS)
    options = parser.parse_args()
    enter_environment()

    import workload  # Needs numpy, which only the environment is sure to have.

    job = workload.load(options.faoc.resolve(), options.config, options.actions, options.steps)
    print("peer_steps", len(job.actions))
    for peer in options.peers:
        try:
            print(f"{peer}_version", importlib.metadata.version(peer))
        except importlib.metadata.PackageNotFoundError:
            print(f"{peer} is not installed, and is left out", file=sys.stderr)
            continue
        for name, value in importlib.import_module(f"on_{peer}").measure(job).items():
            print(name, value, flush=True)


if __name__ == "__main__":
    main()
