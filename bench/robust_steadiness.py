"""How often RobustLinkage divides one cloud, how much a few rows move it, and whom it calls -1."""

import numpy as np
from sklearn.metrics import adjusted_rand_score

import spanwood as sw
from harness import header, row
from problems import whole

SHAPES = {
    "normal": lambda rng, n, d: rng.normal(size=(n, d)),
    "uniform": lambda rng, n, d: rng.random((n, d)),
    "stretched": lambda rng, n, d: rng.normal(size=(n, d)) / np.arange(1, d + 1) ** 0.5,
    "skewed": lambda rng, n, d: rng.gamma(3, size=(n, d)),
}


def clouds() -> None:
    header("Cloud", "Divided, of 200")
    for name, draw in SHAPES.items():
        rng = np.random.default_rng(0)
        sizes = np.exp(rng.uniform(np.log([50, 1]), np.log([3000, 400]), (200, 2))).astype(int)
        row(name, sum(sw.RobustLinkage().fit(draw(rng, n, d)).n_clusters_ > 1 for n, d in sizes))


def real_sets() -> None:
    header("Set", "Index after removing 0.5%", "Doubted as unsteady", "Held-out rows called -1")
    found = []
    for name, X, _ in whole():
        rng = np.random.default_rng(0)
        new, X = np.split(rng.permutation(X)[:6000], [min(len(X), 6000) // 10])
        model = sw.RobustLinkage().fit(X)
        indices = [
            adjusted_rand_score(model.labels_[kept], sw.RobustLinkage().fit_predict(X[kept]))
            for kept in (rng.permutation(len(X))[len(X) // 200 :] for _ in range(3))
        ]
        doubted = any("steady" in doubt for doubt, _ in model.summary().doubts)
        strange = np.mean(model.recut(None, assign_outliers=False).predict(new) == -1)
        found.append([np.mean(indices), doubted, strange])
        row(name, f"{found[-1][0]:.2f}", "yes" if doubted else "", f"{strange:.1%}")
    index, doubted, strange = np.mean(found, axis=0)
    row("**mean**", f"**{index:.2f}**", f"{doubted:.0%}", f"**{strange:.1%}**")


if __name__ == "__main__":
    clouds()
    real_sets()
