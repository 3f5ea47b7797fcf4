"""A C++ program, given codes that are made by hand, labels rows as Segmenter does."""

import shutil
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import spanwood as sw

pytestmark = pytest.mark.slow

PLANS = ["basic", "plus", "team"]


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    eigen = Path(sysconfig.get_path("platlib"), "cmeel.prefix/include/eigen3")
    if not (shutil.which("c++") and eigen.is_dir()):
        pytest.skip("needs a compiler, and the cmeel-eigen package")
    built = tmp_path_factory.mktemp("cpp") / "segments"
    flags = ["-std=c++20", "-pthread", "-ffp-contract=off", f"-I{sw.get_include()}", f"-I{eigen}"]
    source = Path(__file__).with_name("segment_program.cpp")
    subprocess.run(["c++", *flags, source, "-o", built], check=True)
    return built


def table_and_codes(seed, plans, n=300):
    rng = np.random.default_rng(seed)
    group = rng.choice(3, n)
    days = 18_000 + 300 * group + rng.normal(0, 90, n).round()
    plan = np.where(rng.random(n) < 0.7, group, rng.choice(len(plans), n))
    table = pd.DataFrame(
        {
            "row": np.arange(n),
            "name": [f"C{i:03}" for i in range(n)],
            "tax": 0.2,
            "joined": pd.to_datetime(days, unit="D"),
            "spend": np.where(rng.random(n) < 0.1, np.nan, rng.lognormal(group % 2, 0.3)),
            "plan": np.array(plans)[plan],
        }
    )
    known = np.where(plan < len(PLANS), plan, -1)
    return table, table.assign(name=table.row, joined=days, plan=known).to_numpy(float)


@pytest.mark.parametrize(("k", "spend"), [(None, 1), (5, 1), (2, 4), (3, 0)])
def test_cpp_and_python_give_the_same_labels(program, k, spend):
    table, codes = table_and_codes(0, PLANS)
    new, new_codes = table_and_codes(1, [*PLANS, "unseen"])
    number, instant = 0, 1
    levels_quantity_weight = [
        (0, number, 1),
        (len(table), number, 1),
        (0, number, 1),
        (0, instant, 1),
        (0, number, spend),
        (len(PLANS), number, 1),
    ]
    parts = [k or 0, table.shape[1], levels_quantity_weight, len(codes), codes, len(new), new_codes]
    text = " ".join(map(repr, np.concatenate([np.ravel(part) for part in parts]).tolist()))
    output = subprocess.check_output([program], input=text, text=True)
    labels, predicted = np.loadtxt(output.splitlines(), dtype=int)

    model = sw.Segmenter(k, column_weights=[1, 1, 1, 1, spend, 1]).fit(table)
    assert model.n_clusters_ > 1
    assert_array_equal(labels, model.labels_)
    assert_array_equal(predicted, model.predict(new))
