"""Outliers break single linkage, but not the outlier-resistant cut of the same tree."""

import matplotlib.pyplot as plt

import spanwood as sw

X, _ = sw.datasets.make_sine(600, outlier_fraction=0.15, random_state=0)
model = sw.OutlierSingleLinkage(n_clusters=3).fit(X)

figure, axes = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
sw.plot.spanning_tree(X, model, labels=model.dendrogram_.cut(3), ax=axes[0])
sw.plot.spanning_tree(X, model, ax=axes[1])
sw.plot.spanning_tree(X, model.recut(3, assign_outliers=True), ax=axes[2])
for ax, title in zip(
    axes, ["Single linkage", "OutlierSingleLinkage", "assign_outliers=True"], strict=True
):
    ax.set_title(title)
figure.savefig("outliers.png", dpi=80)
