"""Segmenter beside k-means and k-prototypes: python bench/segments.py [quality] [speed]."""

import sys
import time
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.metrics import adjusted_rand_score, silhouette_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

import spanwood as sw
from harness import data_dir, header, row, seconds, timed

Case = tuple[str, pd.DataFrame, np.ndarray]


def kinds_of_columns(table: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The numbers, and the text that is not mostly distinct."""
    numbers = list(table.select_dtypes("number"))
    return numbers, [c for c in table if c not in numbers and 2 * table[c].nunique() < len(table)]


def prepared(table: pd.DataFrame) -> np.ndarray:
    numbers, texts = kinds_of_columns(table)
    scaling = make_pipeline(StandardScaler(), SimpleImputer())
    steps = (scaling, numbers), (OneHotEncoder(), texts)
    return make_column_transformer(*steps, sparse_threshold=0).fit_transform(table)


def k_means(table: pd.DataFrame, k: int | None) -> np.ndarray:
    X = prepared(table)
    found = [
        KMeans(c, n_init=10, random_state=0).fit_predict(X) for c in ([k] if k else range(2, 11))
    ]
    if k:
        return found[0]
    return max(found, key=lambda y: silhouette_score(X, y, sample_size=2000, random_state=0))


def k_prototypes(table: pd.DataFrame, k: int) -> np.ndarray:
    from kmodes.kmodes import KModes
    from kmodes.kprototypes import KPrototypes

    numbers, texts = kinds_of_columns(table)
    if not texts:
        return k_means(table, k)
    codes = np.column_stack([pd.factorize(table[c])[0] for c in texts])
    if not numbers:
        return KModes(k, n_init=1, random_state=0).fit_predict(codes)
    X = np.c_[prepared(table[numbers]), codes]
    model = KPrototypes(k, n_init=1, random_state=0)
    return model.fit_predict(X, categorical=list(range(len(numbers), X.shape[1])))


def public_tables() -> Iterator[Case]:
    for path in sorted((data_dir() / "tables").glob("*.csv")):
        table = pd.read_csv(path)
        yield path.stem, table.drop(columns="label"), table["label"].to_numpy()


def generated_table(seed: int, n: int = 600) -> Case:
    """Groups in skewed amounts, counts, ratings and categories, with gaps and unrelated columns."""
    random, k = np.random.default_rng(seed), 2 + seed % 5
    group = random.choice(k, n, p=random.dirichlet(np.full(k, 4)))
    shared, separation = random.choice([0, 0.8]) * random.normal(size=n), random.uniform(1.2, 2.5)
    columns = {}
    for j in range(random.integers(3, 7)):
        x = separation * random.normal(size=k)[group] + shared + random.normal(size=n)
        forms = [
            x,
            np.exp(0.6 * x),
            random.poisson(np.exp(0.4 * x + 0.5)),
            np.clip(np.round(0.7 * x + 3), 1, 5),
            np.where(random.random(n) < 0.01, 30 * x, x),
        ]
        columns[f"number {j}"] = np.where(random.random(n) < 0.03, np.nan, random.choice(forms))
    for j in range(random.integers(4)):
        shares = random.dirichlet(np.full(random.integers(2, 7), 0.4), k).cumsum(axis=1)
        level = (random.random((n, 1)) > shares[group]).sum(axis=1)
        columns[f"category {j}"] = np.array(list("abcdefg"))[level]
    columns |= {"amount": random.lognormal(size=n), "letter": random.choice(list("abc"), n)}
    return f"seed {seed}", pd.DataFrame(columns), group


def quality(title: str, cases: Iterator[Case]) -> None:
    header(
        title,
        "k",
        "Segmenter",
        "k-means",
        "k-prototypes",
        "Segmenter, no k",
        "k-means, no k",
        "k found",
    )
    scores = []
    for name, table, truth in cases:
        k, unguided = len(set(truth)), sw.Segmenter().fit(table)
        found = [
            sw.Segmenter(k).fit_predict(table),
            k_means(table, k),
            k_prototypes(table, k),
            unguided.labels_,
            k_means(table, None),
        ]
        scores.append([adjusted_rand_score(truth, labels) for labels in found])
        row(name, k, *(f"{score:.3f}" for score in scores[-1]), unguided.n_clusters_)
    row("mean", "", *(f"{score:.3f}" for score in np.mean(scores, axis=0)), "")


def speed(n: int = 1_000_000) -> None:
    random = np.random.default_rng(0)
    group = random.integers(5, size=n)
    table = pd.DataFrame(random.normal(2 * random.normal(size=(5, 10))[group])).add_prefix("x")
    for j in range(5):
        level = np.where(random.random(n) < 0.6, group, random.integers(8, size=n))
        table[f"c{j}"] = np.array([f"level {i}" for i in range(8)])[level]
    start = time.perf_counter()
    k_means(table, 5)
    peer = time.perf_counter() - start
    header("Table", "Segmenter", "Encoding, scaling and k-means")
    for k in (5, None):
        row(f"{n:,} x 15, k={k}", seconds(timed(sw.Segmenter(k).fit, table)[0]), seconds(peer))
    taxis = pd.read_csv(data_dir() / "raw/taxis.csv")
    row("taxis", seconds(timed(sw.Segmenter().fit, taxis)[0]), "")
    row("taxis, ClusterTree(3)", seconds(timed(sw.ClusterTree(3).fit, taxis)[0]), "")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = sys.argv[1:] or ["quality", "speed"]
    if "quality" in parts:
        quality("Public table", public_tables())
        quality("Generated table", map(generated_table, range(100, 120)))
    if "speed" in parts:
        speed()
