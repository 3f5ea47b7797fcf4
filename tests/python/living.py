"""The models that take batches and edits, and the centres of the blobs that test them."""

from functools import partial

import pytest

import spanwood as sw

CENTRES = [[0, 0], [14, 0], [0, 16], [30, 30], [-25, 10]]
MODELS = {
    "robust": sw.RobustLinkage,
    "strict": partial(sw.RobustLinkage, assign_outliers=False),
    "hdbscan": partial(sw.HDBSCAN, 15, store_centers="both"),
}
every_model = pytest.mark.parametrize("make", MODELS.values(), ids=MODELS)
