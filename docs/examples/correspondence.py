"""The correspondence map of a table of counts, coloured by Ward's clusters."""

import pandas as pd

import spanwood as sw

journeys = pd.DataFrame(
    [[120, 60, 90, 30], [80, 45, 110, 70], [25, 20, 60, 190], [15, 12, 20, 210], [70, 95, 40, 25]],
    index=["centre", "inner ring", "suburb", "village", "campus"],
    columns=["walk", "cycle", "bus", "car"],
)
result = sw.contingency.ward(journeys, n_row_clusters=2, n_column_clusters=2)
sw.plot.correspondence(result).figure.savefig("correspondence.png", dpi=70)
