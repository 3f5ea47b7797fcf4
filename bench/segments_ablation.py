"""Segmenter with each of its steps switched off. It needs a compiler.

Each variant is the engine itself, built from a copy of its headers with one edit.
"""

import ctypes
import os
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from edited_engine import Edit, constant, edited_engine
from harness import header, row
from segments import Case, generated_table, public_tables

STEPS: dict[str, Edit | None] = {
    "nothing": None,
    "evening out skew": constant("most_skewness", 1e30),
    "zeros that mean none": (r"tally\.starts_with_none\(\)", "false"),
    "discounting numbers that follow from others": (r"weigh_numbers\(sample, runner_\);", ""),
    "leaving out cells that others imply": (r"leave_out_implied\(sample, runner_\);", ""),
    "correlation within classes": constant("most_products", 0),
    "all starts but one": (r"runner\.for_each\(n_starts,", "runner.for_each(1,"),
    "the test against chance": (r"double clearest = 0;", "double clearest = 1;"),
    "the reward for a leap in worth": (r"reward \* leap", "0"),
    "trying several trees": (r"most_tries = 32", "most_tries = 1"),
}


def without_groups(seed: int, n: int = 800) -> Iterator[Case]:
    """Columns that follow from others, in tables whose right result is one segment."""
    random = np.random.default_rng(seed)
    parts, city = random.lognormal(size=(n, 3)), random.integers(24, size=n)
    for added in (
        {"total": parts.sum(axis=1)},
        {"product": parts[:, 0] * parts[:, 1]},
        {"band": pd.qcut(parts[:, 0], 4).astype(str)},
        {"city": city.astype(str), "state": (city // 3).astype(str)},
        dict(pd.get_dummies(city % 4)),
    ):
        yield "", pd.DataFrame(parts).join(pd.DataFrame(added).add_prefix("+")), np.zeros(n)


def clear_groups(seed: int) -> Iterator[Case]:
    """Grids of blobs, and amounts of which some rows have none."""
    random = np.random.default_rng(seed)
    for k in (13, 21, 28):
        group = np.arange(40 * k) % k
        yield "", pd.DataFrame(random.normal(12 * np.c_[np.divmod(group, 7)])), group
    owns = random.random(800) < 0.6
    yield "", pd.DataFrame({"value": owns * random.lognormal(12, 1, 800)}), owns


def indices(library: ctypes.CDLL, case: Case) -> list[float]:
    """With k and without."""
    _, table, truth = case
    numbers = table.select_dtypes("number")
    codes = [table[c] if c in numbers else pd.factorize(table[c], sort=True)[0] for c in table]
    values = np.ascontiguousarray(np.column_stack(codes), float)
    levels = np.array([0 if c in numbers else table[c].nunique() for c in table])
    values[(values < 0) & (levels > 0)] = np.nan
    sizes, labels = np.array([*values.shape, len(set(truth))]), np.empty((2, len(table)), np.int64)
    library.segment(*(array.ctypes for array in (sizes, values, levels, labels)))
    return [adjusted_rand_score(truth, found) for found in labels[::-1]]


if __name__ == "__main__":
    families = [
        list(public_tables()),
        [generated_table(seed) for seed in range(100, 120)],
        [case for seed in range(2) for case in without_groups(seed)],
        list(clear_groups(0)),
    ]
    with tempfile.TemporaryDirectory() as root, ThreadPoolExecutor(os.cpu_count()) as pool:

        def scores(step: str) -> list[str]:
            source = Path(__file__).with_suffix(".cpp")
            library = edited_engine(source, "tree", STEPS[step], Path(root, step), "-O2")
            means = [np.mean([indices(library, case) for case in cases], 0) for cases in families]
            return [f"{score:.3f}" for score in (*means[0], *means[1], means[2][1], means[3][1])]

        titles = (
            "Public",
            "Public, no k",
            "Generated",
            "Generated, no k",
            "No groups",
            "Clear groups",
        )
        header("Switched off", *titles)
        for step, found in zip(STEPS, pool.map(scores, STEPS), strict=True):
            row(step, *found)
