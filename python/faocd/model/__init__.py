"""From a URDF or an MJCF with its meshes to the `model` section of a configuration.

Also a program: python -m faocd.model --help
"""

try:
    import scipy  # noqa: F401
    import yaml  # noqa: F401
except ImportError as missing:
    raise ImportError(
        "faocd.model needs the extra 'model': pip install 'faocd[model]'"
    ) from missing

from ._description import ModelWarning, Options
from ._program import add_model, main, propose_limits

__all__ = ["ModelWarning", "Options", "add_model", "main", "propose_limits"]
