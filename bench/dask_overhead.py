"""What splitting into blocks costs, on a local Dask cluster with one worker for each core."""

import dask.array as da
from dask.distributed import Client, wait
from numpy.testing import assert_array_equal

import spanwood as sw
from harness import header, normal, row, seconds, timed

if __name__ == "__main__":
    counts = (2, 4, 8)
    header("Normal points", "One process", *(f"{count} blocks" for count in counts))
    with Client(threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"):
        for n, d in [(1_000_000, 2), (40_000, 128)]:
            X = normal(n, d)
            alone, expected = timed(sw.minimum_spanning_tree, X)
            cells = []
            for count in counts:
                wait(blocks := da.from_array(X, (n // count, d)).persist())
                time, tree = timed(sw.distributed.minimum_spanning_tree, blocks)
                assert_array_equal(tree.lengths, expected.lengths)
                cells.append(f"{seconds(time)} ({time / alone:.1f}x)")
            row(f"{n:,} x {d}", seconds(alone), *cells)
