"""The food table."""

import csv
from importlib import resources

import numpy as np
from sklearn.utils import Bunch


def load_food() -> Bunch:
    """Five nutrients of 27 kinds of meat, fish and fowl.

    From Hartigan (1975), as printed in Tabakis (1992), Table 7.1. Fat is in grams; the others are
    percentages of a daily allowance.

    Returns
    -------
    Bunch
        `data` of shape (27, 5), `feature_names`, and the foods' `names`.
    """
    text = resources.files(__package__).joinpath("food_nutrients.csv").read_text(encoding="utf-8")
    header, *rows = csv.reader(text.splitlines())
    return Bunch(
        data=np.array([row[1:] for row in rows], dtype=np.float64),
        feature_names=header[1:],
        names=np.array([row[0] for row in rows]),
    )
