"""The planner of faocd, in process and through the daemon. See docs/reference/python.md."""

from . import _registration, sets
from ._config import robots
from ._library import lib as _lib
from .batch import BatchPlanner
from .client import Client, Motion, Status
from .daemon import Daemon
from .errors import (
    ArgumentError,
    ClosedError,
    ConfigError,
    Error,
    FormatError,
    InfeasibleError,
    InputOutputError,
    NumericError,
    OutOfMemoryError,
    RefusedError,
    TimedOutError,
)
from .planner import Planner
from .progress import Departure, PathProgress
from .robot import Limits, Robot, Segment
from .scene import Scene
from .shield import Clearance, ShieldReport, ShieldReports
from .stream import Listener, Ring, Setpoint
from .trace import Trace

__version__: str = _lib.faoc_version().decode()
_registration.register()

__all__ = [
    "ArgumentError",
    "BatchPlanner",
    "Clearance",
    "Client",
    "ClosedError",
    "ConfigError",
    "Daemon",
    "Departure",
    "Error",
    "FormatError",
    "InfeasibleError",
    "InputOutputError",
    "Limits",
    "Listener",
    "Motion",
    "NumericError",
    "OutOfMemoryError",
    "PathProgress",
    "Planner",
    "RefusedError",
    "Ring",
    "Robot",
    "Scene",
    "Segment",
    "Setpoint",
    "ShieldReport",
    "ShieldReports",
    "Status",
    "TimedOutError",
    "Trace",
    "robots",
    "sets",
]
