"""Ownership of the C library's objects, and its errors as exceptions."""

import threading
from collections.abc import Callable
from ctypes import byref
from typing import NoReturn, TypeVar

from . import _structs, errors

Result = TypeVar("Result")


def exception_of(error: _structs.Error) -> errors.Error:
    return errors.BY_STATUS.get(error.status, errors.Error)(error.message.decode(errors="replace"))


class Handle:
    """A C object. The calls run without the GIL, so a lock keeps it to one thread at a time."""

    _address: int | None = None

    def __init__(
        self, create: Callable[..., int | None], *arguments: object, destroy: Callable[[int], None]
    ) -> None:
        self.lock = threading.RLock()
        self._destroy = destroy
        self._error = _structs.Error()
        self._address = create(*arguments, byref(self._error))
        if not self._address:
            raise exception_of(self._error)

    @property
    def address(self) -> int:
        if self._address is None:
            raise errors.ClosedError("this connection has been closed")
        return self._address

    def get(self, function: Callable[..., Result], *arguments: object) -> Result:
        """Makes a call that cannot fail."""
        with self.lock:
            return function(self.address, *arguments)

    def call(self, function: Callable[..., int], *arguments: object) -> None:
        """Makes a call whose last argument is the error report."""
        with self.lock:
            if function(self.address, *arguments, byref(self._error)):
                raise exception_of(self._error)

    def close(self) -> None:
        with self.lock:
            address, self._address = self._address, None
            if address:
                self._destroy(address)

    def __del__(self) -> None:
        if self._address:
            self._destroy(self._address)

    def __reduce__(self) -> NoReturn:
        raise TypeError("this faocd object cannot be pickled or copied; create another")
