"""Draws docs/images/gallery.png: RobustLinkage beside the peers, on new problems."""

import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from sklearn.metrics import adjusted_rand_score

from quality import METHODS
from shapes import generated

TITLES = {
    "Robust": "RobustLinkage",
    "Robust?": "RobustLinkage, k not given",
    "Lumbermark": "Lumbermark",
    "Genie": "Genie",
    "HDBSCAN?": "HDBSCAN, k not given",
    "Mixture": "Gaussian mixture",
}
FAMILIES = ("touching_blobs", "unequal_blobs", "cigars", "spirals", "snakes")

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cases = [case for case in generated(range(101, 102)) if case.name.startswith(FAMILIES)]
    figure, axes = plt.subplots(len(cases), len(TITLES), figsize=(13, 10), layout="constrained")
    for (_, X, (truth,)), line in zip(cases, axes, strict=True):
        for method, ax in zip(TITLES, line, strict=True):
            labels = METHODS[method](int(truth.max())).fit_predict(X)
            colours = np.where(labels[:, None] < 0, 0.7, plt.cm.tab20(labels * 7 % 20))
            ax.scatter(*X.T, c=colours, s=3, linewidths=0)
            index = adjusted_rand_score(truth[truth > 0], labels[truth > 0])
            ax.set(xticks=[], yticks=[], xlabel=f"{index:.2f}")
    for title, ax in zip(TITLES.values(), axes[0], strict=True):
        ax.set_title(title, fontsize=11)
    figure.savefig(Path(__file__).parents[1] / "docs/images/gallery.png", dpi=75)
