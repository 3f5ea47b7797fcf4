"""What holds for every estimator."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.utils.estimator_checks import parametrize_with_checks

import spanwood as sw
from samples import sample

ESTIMATORS = [
    sw.RobustLinkage(),
    sw.AdaptiveKMeans(2),
    sw.DivisiveClustering(),
    sw.FuzzyCMeans(),
    sw.HierarchicalClustering(),
    sw.KMeans(),
    sw.ClusterTree(),
    sw.ClusterTree(2, joining="classic"),
    sw.DensityTree(2),
    sw.RegressionTree(),
    sw.RegressionTreeCV(3),
    sw.RuleTree(),
    sw.KernelDensity(),
    sw.OutlierSingleLinkage(),
    sw.TrimmedSingleLinkage(),
]


def checks_that_cannot_apply(estimator):
    if isinstance(estimator, sw.DensityTree):
        return {"check_sample_weight_equivalence_on_dense_data": "30 columns make too many cells"}
    return {}


@pytest.mark.filterwarnings("ignore")
@parametrize_with_checks(ESTIMATORS, expected_failed_checks=checks_that_cannot_apply)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "estimator", [e for e in ESTIMATORS if hasattr(e, "fit_predict")], ids=repr
)
def test_a_failed_fit_leaves_the_model_usable(estimator):
    X = sample("blobs", 200, 2)
    model = clone(estimator).fit(X)
    with pytest.raises(ValueError, match="infinity"):
        model.fit(np.full((5, 3), np.inf))
    assert_array_equal(model.predict(X), model.labels_)
