"""Clusters as rules: the tree, and its cuts over the data."""

import matplotlib.pyplot as plt

import spanwood as sw

X, _ = sw.datasets.make_m3(random_state=0)
model = sw.ClusterTree().fit(X)
print(model.to_text())

figure, (left, right) = plt.subplots(
    1, 2, figsize=(13, 4.5), width_ratios=[3, 2], layout="constrained"
)
sw.plot.tree(model, ax=left)
sw.plot.tree_cuts(model, X, ax=right)
figure.savefig("rules.png", dpi=80)
