"""What is installed, and how it runs here."""

import platform
from importlib import metadata

from . import _core

__version__ = "0.1.0"


def show_config() -> None:
    """Print the versions, the vector instruction set in use, and the default thread count."""
    facts = {
        "spanwood": __version__,
        "compiler": _core.compiler,
        "simd": _core.simd_level(),
        "threads": _core.default_thread_count(),
        "platform": platform.platform(),
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in ("numpy", "scipy", "scikit-learn")},
    }
    for name, value in facts.items():
        print(f"{name}: {value}")
