"""The statistics of Tabakis's chapters 3 and 4, from whole tables of distances."""

from fractions import Fraction
from math import comb

import numpy as np


def single_link_table(distances):
    """The least, over all paths, of the longest step."""
    table = distances.copy()
    for k in range(len(table)):
        table = np.minimum(table, np.maximum(table[:, [k]], table[[k]]))
    return table


def standard_errors(distances):
    """Of D (Remark 4.2.2) and of the cluster ratio (Theorem 4.3.2), as printed."""
    single_link, n = single_link_table(distances), len(distances)
    D, R = single_link.mean(), distances.mean()
    (v11, v12), (_, v22) = np.cov(single_link.mean(axis=1), distances.mean(axis=1), bias=True)
    variance = 4 * v11 / R**2 - 8 * v12 * D / R**3 + 4 * v22 * D**2 / R**4
    return 2 * np.sqrt(v11 / n), np.sqrt(max(variance, 0) / n)


def least_gaps(x, alpha):
    """Each spacing, less the most that chance explains on its sparser side."""
    widths = np.diff(np.sort(x))
    m = len(widths)
    k = int(np.ceil(np.sqrt(m)))
    gaps = np.zeros(m)
    for i in range(1, m - 1):
        sides = widths[max(0, i - k) : i], widths[i + 1 : i + 1 + k]
        chance = max(((m / alpha) ** (1 / len(side)) - 1) * side.sum() for side in sides)
        gaps[i] = max(0, widths[i] - chance)
    return gaps


def largest_spacing_tail(m, x):
    """P(the largest of m uniform spacings >= x), in exact arithmetic."""
    x = Fraction(x)
    terms = ((-1) ** j * comb(m, j) * max(0, 1 - j * x) ** (m - 1) for j in range(m + 1))
    return float(1 - sum(terms))
