"""A bridge of noise chains two squares together, and trimming by density parts them again."""

import matplotlib.pyplot as plt

import spanwood as sw

X, _ = sw.datasets.make_bridge(1000, random_state=0)
tree = sw.minimum_spanning_tree(X)
model = sw.TrimmedSingleLinkage().fit(X)

figure, axes = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
sw.plot.spanning_tree(X, tree, labels=tree.dendrogram().cut(2), ax=axes[0]).set_title("Chaining")
sw.plot.truncation_path(model, ax=axes[1]).set_title("The truncation path")
sw.plot.spanning_tree(X, model, ax=axes[2]).set_title("TrimmedSingleLinkage")
figure.savefig("chaining.png", dpi=80)
