"""Rows of one or two bytes a value are read as they are."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import spanwood as sw
from samples import sample


@pytest.mark.parametrize("dtype", ["float16", "int8", "uint8"])
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("d", [3, 30, 70])
@pytest.mark.parametrize("weighted", [False, True])
def test_they_give_the_tree_of_their_wide_copy(dtype, metric, d, weighted):
    X = (sample("blobs", 300, d) + 40).astype(dtype)[np.arange(400) % 300]
    weights = np.arange(400) % 3 if weighted else None
    narrow, wide = (
        sw.HDBSCAN(metric=metric).fit(rows, sample_weight=weights) for rows in (X, X.astype(float))
    )
    assert_array_equal(narrow.dendrogram_.linkage_matrix, wide.dendrogram_.linkage_matrix)
    assert_array_equal(narrow.labels_, wide.labels_)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("model", ["HDBSCAN()", "RobustLinkage(neighbors='approximate')"])
def test_they_need_less_memory_than_a_wide_copy_alone(model):
    code = f"""
import re, numpy as np, spanwood as sw
peak = lambda: 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
X = np.random.default_rng(0).integers(-99, 99, (7000, 3000), np.int8)
before = peak()
sw.{model}.fit(X)
print((peak() - before) / X.size)
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert float(run.stdout) < 8
