"""The package is tested from the checkout, on the library that make has built."""

from tests.python.conftest import runtime_dir, spawn, start_daemon

__all__ = ["runtime_dir", "spawn", "start_daemon"]
