"""The hdbscan package's main tests, from its installed copy, run against `spanwood.hdbscan`.

It fails if the tests that do not pass are other than those listed here.
"""

import shutil
import sys
import tempfile
from importlib.metadata import distribution
from pathlib import Path

import pytest

import spanwood as sw
from harness import header, row

REASONS = {
    "test_hdbscan_prims_balltree": "expects this algorithm to refuse the cosine metric",
    "test_hdbscan_boruvka_balltree": "expects this algorithm to refuse the cosine metric",
    "test_hdbscan_badargs": "expects some algorithms to refuse precomputed distances, and "
    "minkowski to refuse p=None",
    "test_hdbscan_approximate_predict_score": "expects a refusal without prediction_data=True, and "
    "a warning in the package's words where there are no clusters",
}


class Outcomes:
    """A pytest plugin that sorts the tests' names."""

    def __init__(self) -> None:
        self.names: dict[str, list[str]] = {"passed": [], "failed": [], "skipped": []}

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.when == "call" or not report.passed:
            self.names[report.outcome].append(report.nodeid.rpartition("::")[2])


def run(tests: Path) -> dict[str, list[str]]:
    sys.modules["hdbscan"] = sw.hdbscan
    outcomes = Outcomes()
    # Away from its package, the file finds only our module under that name.
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copy(tests, folder)
        pytest.main([copy, "-q", "--tb=line", "--disable-warnings", *sys.argv[1:]], [outcomes])
    return outcomes.names


if __name__ == "__main__":
    package = distribution("hdbscan")
    names = run(Path(package.locate_file("hdbscan/tests/test_hdbscan.py")))
    passed, failed, skipped = names["passed"], names["failed"], names["skipped"]
    total = sum(map(len, names.values()))
    print(f"\nhdbscan {package.version}: {len(passed)} of {total} tests pass.")
    print(f"Skipped: {', '.join(skipped) or 'none'}")
    header("Fails", "Because it")
    for name in failed:
        row(name, REASONS.get(name, "UNEXPLAINED"))
    sys.exit(set(failed) != REASONS.keys())
