"""The software and the device that made a result."""

import platform

import jax
import jaxlib.version
import numpy as np

from jevo._version import __version__
from jevo.core import forms


def versions() -> dict[str, str]:
    """Return the versions on which the exact numbers of a result depend."""
    device = forms.local_devices()[0]
    return {
        "jevo": __version__,
        "jax": jax.__version__,
        "jaxlib": jaxlib.version.__version__,
        "numpy": np.__version__,
        "python": platform.python_version(),
        "backend": device.platform,
        "device": device.device_kind,
    }
