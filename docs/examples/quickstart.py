"""Group 27 foods by their nutrients, and set the odd ones aside."""

import matplotlib.pyplot as plt

import spanwood as sw

food = sw.datasets.load_food()
model = sw.OutlierSingleLinkage(n_clusters=2).fit(food.data)

for label, title in [(0, "Group 0"), (1, "Group 1"), (-1, "Outliers")]:
    members = food.names[model.labels_ == label]
    print(f"{title} ({len(members)} foods): {'; '.join(members)}\n")

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 5), layout="constrained")
sw.plot.dendrogram(model, names=food.names, ax=left)
sw.plot.spanning_tree(food.data, model, ax=right)
figure.savefig("quickstart.png", dpi=120)
print("Saved quickstart.png")
