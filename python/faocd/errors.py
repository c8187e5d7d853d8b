"""One exception for each of the C library's status codes. Each carries the library's message."""


class Error(Exception):
    """The base of all the others."""


class ArgumentError(Error, ValueError):
    """A value is out of range, of the wrong shape or not a number."""


class ConfigError(Error, ValueError):
    """The configuration is wrong."""


class InfeasibleError(Error, ValueError):
    """No motion within the limits does what was asked."""


class NumericError(Error, ArithmeticError):
    """A result failed its own check and was withheld."""


class OutOfMemoryError(Error, MemoryError):
    """The library could not allocate."""


class InputOutputError(Error, OSError):
    """A file or socket could not be used."""


class FormatError(Error, ValueError):
    """A message or file is malformed, or of an unknown version."""


class RefusedError(Error):
    """The daemon declined the request. `reason` is a word such as "fingerprint" or "busy"."""

    reason = "unknown"


class TimedOutError(Error, TimeoutError):
    """No answer came in time. The request may yet take effect."""


class ClosedError(Error, ConnectionError):
    """The other end has gone, or this one was closed."""


BY_STATUS: dict[int, type[Error]] = {
    1: ArgumentError,
    2: ConfigError,
    3: InfeasibleError,
    4: NumericError,
    5: OutOfMemoryError,
    6: InputOutputError,
    7: FormatError,
    8: RefusedError,
    9: TimedOutError,
    10: ClosedError,
}
