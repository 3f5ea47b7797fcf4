"""What a cluster would spend on the approximate neighbours of 100,000,000 x 768 embeddings.

Each step runs once on one thread, at the size that one task would have, and is then multiplied up.
Moving the rows is left out. It needs about 8 GB.
"""

import numpy as np
from threadpoolctl import threadpool_limits

from harness import embeddings, header, row, seconds, timed
from neighbours import K
from spanwood._neighbours.atlas import Atlas
from spanwood._neighbours.block_search import BlockOptions, checked_part, search, search_within
from spanwood._neighbours.territories import _ROWS_PER_MEAN, _centres, _placed, cell_count

N_ROWS, N_COLUMNS, BLOCK = 100_000_000, 768, 500_000
N_CELLS = cell_count(N_ROWS // BLOCK, by_means=True)


def report(step: str, took: float, n_rows: int) -> None:
    row(step, f"{n_rows:,}", seconds(took), f"{took * N_ROWS / n_rows / 3600:.1f}")


if __name__ == "__main__":
    options = BlockOptions("euclidean", {}, 1)
    host, guests = np.split(embeddings(2 * BLOCK, N_COLUMNS)[0], 2)
    block = checked_part(options, 0, host, None)
    header("Step", "Rows timed", "Time", "Core-hours in all")
    with threadpool_limits(1):
        sample = block.take(slice(N_CELLS * _ROWS_PER_MEAN))
        took, centres = timed(_centres, options, N_CELLS, True, sample)
        row(
            "finding the centres, once",
            f"{len(sample.rows):,}",
            seconds(took),
            f"{took / 3600:.1f}",
        )

        took, (_, (_, radii)) = timed(_placed, options, centres, block)
        report("placing rows in cells", took, BLOCK)

        took, (distances, _) = timed(search, options, host, None, K, True)
        report("searching at home", took, BLOCK)

        atlas = Atlas(options, centres, radii, np.arange(N_CELLS) * (N_ROWS // BLOCK) // N_CELLS)
        # A territory's rows lie in few cells, so one full cell stands for it.
        some = slice(N_ROWS // N_CELLS)
        share = 0.1  # decides which visits are chosen, but not how long choosing takes
        took, _ = timed(atlas.likely_visits, block.take(some), distances[some, -1], share)
        report("choosing visits", took, some.stop)

        # The guests come from the host's own groups, so they reach as far as its rows do.
        took, _ = timed(search_within, options, host, guests, distances[:, -1].copy(), K, True)
        report("one visit by every row", took, BLOCK)
