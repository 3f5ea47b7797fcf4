"""Where are the dense spots among the postal codes of the United States?

It reads `raw/zipcodes.csv`, from vega-datasets, in the folder that SPANWOOD_DATA names. Any table
with the columns latitude, longitude and city will do.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import spanwood as sw


def draw(places: pd.DataFrame) -> None:
    model = sw.HDBSCAN(
        min_cluster_size=100,
        min_samples=30,
        cluster_selection_method="leaf",
        metric="haversine",
        haversine_units="degrees",
    ).fit(places[["latitude", "longitude"]])

    figure, (ax, below) = plt.subplots(2, figsize=(12, 10), height_ratios=[2, 1], layout="tight")
    sw.plot.clusters(places[["longitude", "latitude"]], model.labels_, ax=ax)
    for label, rows in enumerate(model.exemplars_[:20]):
        peak, city = places.iloc[rows[0]], places.city[model.labels_ == label].mode()[0]
        box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
        ax.text(peak.longitude + 0.5, peak.latitude - 0.9, city, size="small", bbox=box)
    ax.set(title=f"{model.n_clusters_} dense spots among {len(places):,} postal codes", aspect=1.25)
    sw.plot.condensed_tree(model, ax=below)
    figure.savefig("dense_places.png", dpi=80)


path = Path(os.environ.get("SPANWOOD_DATA", "."), "raw/zipcodes.csv")
if path.exists():
    draw(pd.read_csv(path).query("24 < latitude < 50 and -125 < longitude < -66"))
else:
    print(f"{path} is absent; set SPANWOOD_DATA to the folder of reference data")
