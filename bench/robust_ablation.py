"""RobustLinkage with each of its steps switched off, on the labelled families. It needs a compiler.

Each variant is the engine itself, built from a copy of its headers with one edit. Arguments such as
`link_decay=2` score that change of a constant instead.
"""

import ctypes
import os
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs, make_moons
from sklearn.metrics import adjusted_rand_score

import spanwood as sw
from edited_engine import Edit, constant, edited_engine
from harness import data_dir, header, row
from new_shapes import frames, necks
from problems import FAMILIES
from shapes import generated
from suite import suite

STEPS: dict[str, Edit | None] = {
    "nothing": None,
    "gathering near-copies": constant("contrast_per_copy", 1e30),
    "gathering rounded rows": constant("step_tolerance", -1),
    "sharper links on crowded curves": constant("curve_decay", 0),
    "sharper still on the thinnest": (r"std::pow\(thinness, 3\)", "0"),
    "the gain of mutual links": constant("mutual_gain", 0),
    "the fading of far links": constant("overreach", 1e30),
    "lighter links in sparse places": (r"std::pow\(scale, -power\)", "1"),
    "judging flat density by the spacing": (r"0\.85F \* flatness", "0.0F"),
    "a lower power along a lone curve": (r"1\.25 \* dimension - 0\.75", "1.0"),
    "small groups merging sooner": constant("small_first", 0),
    "the discount of nearly everything": constant("rest_power", 0),
    "the price of a cluster": (r"std::exp\(-price\)", "1"),
    "rare clusters going free": constant("rare_share", 1e-30),
    "their head start": (r"rare_share / 2", "0"),
    "the test against chance": (r"belief_ = beliefs\.in_clusters", "belief_ = 1"),
    "wide gaps as evidence": (r"isolation / 3\.6", "0.0"),
    "keeping chance below 1": (r"std::min\(0\.97,", "std::min(1 - 1e-9,"),
    "a cloud apart being clear": (r"1 - beliefs\.in_several\[g\]", "0"),
    "its core being no second cluster": (r"belief\(within\[g\]\.paired", "belief(within[g].total"),
    "valuing large tables as samples": (r"10'000\.0", "1e30"),
    "a higher price in larger tables": (r"worth\.n_points\(\)", "1000.0"),
    "valuing groups as families": (r"as_family_\[g\] / worth\[g\], extent", "1.0, extent"),
    "the discount of large groups": constant("many_clusters", 1e30),
    "the handicap of large groups' votes": constant("size_handicap", 0),
    "the vote": constant("voting_rounds", 0),
}


class Case(NamedTuple):
    """Distances along `edges`, or a square table if there are none. A class below 0 is noise."""

    edges: np.ndarray
    distances: np.ndarray
    point_of_row: np.ndarray
    references: list[np.ndarray]


def as_graph(X: np.ndarray, *references: np.ndarray) -> Case:
    points, point_of_row = np.unique(X, axis=0, return_inverse=True)
    distances, near = sw.nearest_neighbors(points, min(30, len(points) - 1))
    edges = np.column_stack([np.arange(len(points)).repeat(near.shape[1]), near.ravel()])
    return Case(edges, distances.astype(float), point_of_row, list(references))


def as_table(X: np.ndarray, truth: np.ndarray) -> Case:
    return Case(np.empty((0, 2), np.int64), cdist(X, X), np.arange(len(X)), [truth])


def awkward_tables(seed: int) -> Iterable[Case]:
    """Near-copies, a rounded column, rare groups, few rows, one column, and very many rows."""
    rng = np.random.default_rng(seed)
    X, truth = make_blobs(100, 20, centers=4, random_state=seed)
    yield as_table(X.repeat(15, axis=0) + rng.normal(0, 1e-3, (1500, 20)), truth.repeat(15))
    X, truth = make_blobs(300, centers=[[0, 0], [5, 5]], random_state=seed)
    yield as_table(np.c_[(6 * X[:, 0]).round(), 0.1 * X[:, 1]], truth)
    centres = [[0, 0], [12, 0], [0, 12], [-600, -600]]
    yield as_table(*make_blobs([500, 300, 200, 8], centers=centres, random_state=seed))
    yield as_table(*make_blobs([2000, 12, 12], centers=centres[:3], random_state=seed))
    yield as_table(*make_blobs([15, 15], centers=centres[:2], random_state=seed))
    yield as_table(*make_blobs([1000, 4, 4], centers=100 * np.eye(3, 2), random_state=seed))
    yield as_table(*sw.datasets.make_m4(random_state=seed))
    yield as_table(*make_blobs([8, 8], centers=[[0], [100]], random_state=seed))
    yield as_table(*make_blobs(900, centers=[[0], [5], [10]], random_state=seed))
    yield as_graph(*make_moons(60_000, noise=0.15, random_state=seed))


def islands() -> Case:
    """Postal codes. Only those of three far places, and of two states, are scored."""
    places = pd.read_csv(data_dir() / "raw/zipcodes.csv")
    truth = pd.Index(["PR", "HI", "AK", "DE", "RI"]).get_indexer(places.state)
    return as_graph(places[["latitude", "longitude"]].to_numpy(), truth)


def all_cases() -> dict[str, list[Case]]:
    cases = {
        name: [as_graph(X, np.unique(y, return_inverse=True)[1]) for _, X, y in problems()]
        for name, problems in FAMILIES.items()
    }
    shapes = [*generated(range(9)), *generated(range(6), [frames, necks])]
    for name, problems in {"suite": suite(), "shapes": shapes}.items():
        cases[name] = [as_graph(p.X, *(labels - 1 for labels in p.references)) for p in problems]
    rng = np.random.default_rng(0)
    clouds = [as_graph(rng.normal(size=(500, d)), np.zeros(500, int)) for d in range(1, 21)]
    awkward = [*(case for seed in range(3) for case in awkward_tables(seed)), islands()]
    return cases | {"awkward": awkward, "clouds": clouds}


def engine(edit: Edit | None, folder: Path) -> ctypes.CDLL:
    source = Path(__file__).with_suffix(".cpp")
    return edited_engine(source, "graph", edit, folder, "-O1", "-DSPANWOOD_DETAIL_SEPARATE")


def indices(library: ctypes.CDLL, case: Case) -> tuple[float, float]:
    """With k and without, each against the best reference."""
    counts = np.array([0, *(reference.max() + 1 for reference in case.references)])
    labels = np.empty((len(counts), case.point_of_row.max() + 1), np.int64)
    sizes = np.array([labels.shape[1], len(case.edges), len(counts)])
    library.cluster(*(a.ctypes for a in (sizes, case.edges, case.distances, counts, labels)))
    natural, *given = labels[:, case.point_of_row]
    pairs = [
        [adjusted_rand_score(truth[truth >= 0], found[truth >= 0]) for found in (with_k, natural)]
        for truth, with_k in zip(case.references, given, strict=True)
    ]
    return tuple(np.max(pairs, axis=0))


if __name__ == "__main__":
    steps = {change: constant(*change.split("=")) for change in sys.argv[1:]} or STEPS
    cases = all_cases()
    with tempfile.TemporaryDirectory() as root, ThreadPoolExecutor(os.cpu_count()) as pool:

        def score(name: str) -> list[str]:
            library = engine(steps[name], Path(root, name))
            means = [np.mean([indices(library, c) for c in of], axis=0) for of in cases.values()]
            return [name, *(f"{given:.3f} / {natural:.3f}" for given, natural in means)]

        header("Change" if sys.argv[1:] else "Without", *cases)
        for cells in pool.map(score, steps):
            row(*cells)
