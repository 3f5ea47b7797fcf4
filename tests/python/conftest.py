import os
import signal
import threading
import zlib
from collections import defaultdict
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.register_profile("sampled", settings.get_profile("seeded"), max_examples=15)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--sample",
        action="store_true",
        help="run every test, but only a fixed fifth of its cases, for builds that run slowly",
    )
    parser.addoption("--spark", action="store_true", help="run only the tests that need Spark")
    parser.addoption("--model", action="store_true", help="run only those that download a model")


def pytest_configure(config):
    if config.getoption("--sample"):
        settings.load_profile("sampled")


def pytest_collection_modifyitems(config, items):
    for need in ("spark", "model"):
        wanted = config.getoption(f"--{need}")
        items[:] = [item for item in items if bool(item.get_closest_marker(need)) == wanted]
    if not config.getoption("--sample"):
        return
    cases, left_out = defaultdict(list), set()
    for item in items:
        cases[item.nodeid.partition("[")[0]].append(item)
    for group in cases.values():
        # By hash, because a stride could miss a whole value of one parameter.
        group.sort(key=lambda item: zlib.crc32(item.nodeid.encode()))
        left_out.update(group[1 + len(group) // 5 :])
    config.hook.pytest_deselected(items=list(left_out))
    items[:] = [item for item in items if item not in left_out]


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
