"""The package is imported from the checkout, on the library that make has built."""

import os

from harness import BUILD

os.environ["FAOC_LIBRARY"] = str(BUILD / "libfaoc.so")
