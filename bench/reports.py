"""The time to write a report on 500,000 rows, beside RobustLinkage's time to fit them."""

import copy
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import spanwood as sw
from harness import blobs, embeddings, header, row, seconds, timed

N_ROWS = 500_000


def texts_about(groups: np.ndarray) -> list[str]:
    """Twelve words each, of which three belong to the row's group."""
    random = np.random.default_rng(0)
    words = ["".join(letters) for letters in random.choice(list("abcdefghijklmnop"), (5000, 7))]
    own = 1000 + 10 * groups[:, np.newaxis] + random.integers(10, size=(len(groups), 3))
    common = np.minimum(random.zipf(1.3, (len(groups), 9)), 999)
    return [" ".join(words[word] for word in text) for text in np.c_[own, common].tolist()]


def write(model: Any, X: np.ndarray, hover: list[str] | None, path: Path) -> None:
    sw.report(copy.copy(model), X, hover).save(path)  # a copy has no layout yet


if __name__ == "__main__":
    header("Rows", "Hover", "Clusters", "Fit", "Report", "Report / fit", "File")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.html")
        for name, make in [
            ("points in the plane", lambda: blobs(N_ROWS, 2)),
            ("blobs in 10 columns", lambda: blobs(N_ROWS, 10)),
            ("synthetic embeddings", lambda: embeddings(N_ROWS)[0]),
        ]:
            fit, model = timed(sw.RobustLinkage().fit, X := make())
            for hover in (None, texts_about(model.labels_ % 400)):
                took = timed(write, model, X, hover, path)[0]
                times = seconds(fit), seconds(took), f"{took / fit:.2f}"
                size = f"{path.stat().st_size / 1e6:.1f} MB"
                row(name, "texts" if hover else "none", model.n_clusters_, *times, size)
