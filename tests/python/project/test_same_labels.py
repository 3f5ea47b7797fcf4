"""A C++ program and the Python estimators give the same answers."""

import shutil
import subprocess
import sysconfig
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import spanwood as sw
from samples import sample

EIGEN = [
    Path(sysconfig.get_path("platlib"), "cmeel.prefix/include/eigen3"),
    Path("/usr/include/eigen3"),
]


@pytest.mark.slow
def test_the_models_of_cpp_and_python_agree(tmp_path):
    compiler, eigen = shutil.which("clang++") or shutil.which("g++"), [*filter(Path.is_dir, EIGEN)]
    if not (compiler and eigen):
        pytest.skip("needs a C++ compiler, and Eigen")
    flags = [
        "-std=c++20",
        "-pthread",
        "-ffp-contract=off",
        "-I",
        sw.get_include(),
        "-isystem",
        eigen[0],
    ]
    source, program = Path(__file__).with_name("same_labels.cpp"), tmp_path / "same_labels"
    subprocess.run([compiler, *flags, source, "-o", program], check=True)
    weights = np.arange(300) % 3
    for seed in range(3):
        X = 3 * sample("normal", 600, 3, seed + 9) + sample("blobs", 600, 3, seed)
        X[[4, 400]] = 0
        text = " ".join(map(repr, X.ravel().tolist()))
        lines = subprocess.check_output([program], input=text, text=True).splitlines()
        models = [
            (sw.RobustLinkage(), None),
            (sw.RobustLinkage(9, assign_outliers=False, metric="cosine"), weights),
            (sw.HDBSCAN(), None),
            (sw.HDBSCAN(alpha=1.5, metric="cosine"), weights),
        ]
        for (model, given), line in zip(models, lines, strict=True):
            with warnings.catch_warnings(action="ignore"):
                labels = model.fit(X[:300], sample_weight=given).labels_
                expected = np.r_[labels, model.predict(X[300:]), len(model.summary().doubts)]
                model.partial_fit(X[300:310])
                later = model.merge(model.cluster_ids_[:2]).partial_fit(X[310:]).all_labels_
            assert_array_equal(np.array(line.split(), int), np.r_[expected, later])
