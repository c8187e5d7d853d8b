"""The package is tested from the checkout, on the library that make has built."""

import tests.python.conftest  # noqa: F401
