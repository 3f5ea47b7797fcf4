import os
import signal
import threading
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public reference data, which the project does not ship."""
    default = Path(__file__).parents[3] / "shared" / "data"
    folder = Path(os.environ.get("SPANWOOD_DATA", default))
    if not folder.is_dir():
        pytest.skip("the reference data are absent; set SPANWOOD_DATA to their folder")
    return folder


@pytest.fixture
def ctrl_c():
    """A function that presses Ctrl-C after a delay. Background jobs start with it ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda delay: threading.Timer(delay, signal.raise_signal, [signal.SIGINT]).start()
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
