"""How the work grows with the blocks, on a local Dask cluster with one process for each core.

Work is processor time: the workers', and that of this process, which also runs the scheduler.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from dask.distributed import Client, wait

import spanwood as sw
from harness import embeddings, header, normal, row, seconds
from neighbours import K, recall

COUNTS = (4, 32)


def work_of(client: Client, call: Callable[[], Any]) -> tuple[float, Any]:
    def so_far() -> float:
        return time.process_time() + sum(client.run(time.process_time).values())

    start = so_far()
    result = call()
    return so_far() - start, result


def spread(client: Client, X: np.ndarray, count: int) -> da.Array:
    parts = np.array_split(X, count)
    sent = zip(client.scatter(parts), parts, strict=True)
    blocks = da.concatenate([da.from_delayed(future, part.shape, X.dtype) for future, part in sent])
    wait(blocks := blocks.persist())
    return blocks


def tree(client: Client, X: np.ndarray, blocks: da.Array, smoothing: int = 0) -> tuple[float, str]:
    call = partial(sw.distributed.minimum_spanning_tree, blocks, smoothing=smoothing)
    work, found = work_of(client, call)
    expected = sw.minimum_spanning_tree(X, smoothing=smoothing)
    np.testing.assert_array_equal(found.lengths, expected.lengths)
    return work, "exact"


def neighbours(
    client: Client, X: np.ndarray, blocks: da.Array, approximate: bool = False
) -> tuple[float, str]:
    call = partial(sw.distributed.nearest_neighbors, blocks, K, approximate=approximate)
    work, (_, indices) = work_of(client, call)
    return work, f"recall {recall(X, indices):.3f}"


JOBS = [
    ("tree, 2 columns", 200_000, partial(normal, d=2), tree),
    ("tree, 3 columns", 200_000, partial(normal, d=3), tree),
    ("tree, 5 columns", 100_000, partial(normal, d=5), tree),
    ("tree with smoothing 5, 2 columns", 200_000, partial(normal, d=2), partial(tree, smoothing=5)),
    (f"{K} neighbours, 2 columns", 200_000, partial(normal, d=2), neighbours),
    (f"{K} neighbours, 5 columns", 100_000, partial(normal, d=5), neighbours),
    (
        f"{K} approximate neighbours, embeddings",
        40_000,
        lambda n: embeddings(n)[0],
        partial(neighbours, approximate=True),
    ),
]

if __name__ == "__main__":
    header("Job", "Rows a block", *(f"{count} blocks" for count in COUNTS), "Growth")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(threads_per_worker=1, **local) as client:
        tree(client, X := normal(1000, 2), spread(client, X, 4))  # the workers import spanwood
        for name, size, make, job in JOBS:
            if not all(word in name for word in sys.argv[1:]):
                continue
            runs = [job(client, X := make(n * size), spread(client, X, n)) for n in COUNTS]
            cells = [f"{seconds(work)}, {quality}" for work, quality in runs]
            row(name, f"{size:,}", *cells, f"{runs[1][0] / runs[0][0]:.1f}x")
