"""More families of random problems: outlines, rare groups, rounded and sparse rows."""

import numpy as np
from numpy.random import Generator
from scipy.stats import special_ortho_group

from shapes import Groups, spread_centres


def along(rng: Generator, corners: np.ndarray, size: int, blur: float) -> np.ndarray:
    """Points at random along a line through the corners."""
    reach = np.r_[0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum()]
    at = rng.uniform(0, reach[-1], size)
    line = np.column_stack([np.interp(at, reach, column) for column in corners.T])
    return line + rng.normal(0, blur, line.shape)


def frames(rng: Generator) -> Groups:
    """Square outlines within each other, around a small blob."""
    square = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1], [1, 1]])
    density, blur = rng.uniform(25, 50), rng.uniform(0.01, 0.1)
    sides = range(1, rng.integers(3, 5))
    outlines = [along(rng, side * square, int(8 * side * density), blur) for side in sides]
    return [rng.normal(0, 0.12, (rng.integers(25, 80), 2)), *outlines]


def combs(rng: Generator) -> Groups:
    """Two combs whose teeth interlock."""
    teeth, size, blur = rng.integers(2, 6), rng.integers(60, 140), rng.uniform(0.02, 0.12)
    lines = [np.array([[2 * i, 0], [2 * i, 4]]) for i in range(teeth)]
    comb = [(line, size) for line in lines] + [
        (np.array([[0, 0], [2 * teeth - 2, 0]]), size * teeth // 2)
    ]
    lower, upper = (np.vstack([along(rng, line, n, blur) for line, n in comb]) for _ in range(2))
    return [lower, [1, 5] + [1, -1] * upper]


def helices(rng: Generator) -> Groups:
    k, size, blur = rng.integers(2, 4), rng.integers(400, 800), rng.uniform(0.01, 0.06)
    turns = [rng.uniform(0, 12, size) for _ in range(k)]
    strands = [
        np.column_stack([np.cos(t + 2 * np.pi * i / k), np.sin(t + 2 * np.pi * i / k), t / 2.5])
        for i, t in enumerate(turns)
    ]
    return [strand + rng.normal(0, blur, strand.shape) for strand in strands]


def planet_and_moons(rng: Generator) -> Groups:
    """One large cluster, and several that hold a few hundredths as many points."""
    k = rng.integers(2, 7)
    angles = 2 * np.pi * (np.arange(k) + rng.uniform(0, 0.4, k)) / k
    places = rng.uniform(4.5, 7, (k, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    moons = [rng.normal(place, 0.25, (rng.integers(20, 90), 2)) for place in places]
    return [rng.standard_normal((rng.integers(1500, 4000), 2)), *moons]


def comets(rng: Generator) -> Groups:
    """Skewed clouds, each with a dense head and a long tail."""
    d = rng.integers(2, 4)
    return [
        centre
        + rng.gamma(2, 1, (rng.integers(100, 600), d))
        * np.r_[1.2, np.full(d - 1, 0.5)]
        @ special_ortho_group.rvs(d, random_state=rng)
        for centre in spread_centres(rng, rng.integers(3, 9), d, rng.uniform(9, 13))
    ]


def rounded_blobs(rng: Generator) -> Groups:
    """Some columns are whole numbers, with steps about as wide as a cluster's spread."""
    d = rng.integers(2, 5)
    rounded = np.arange(d) < rng.integers(1, d + 1)
    clouds = [
        rng.normal(centre, rng.uniform(0.8, 1.3), (rng.integers(150, 700), d))
        for centre in spread_centres(rng, rng.integers(2, 7), d, rng.uniform(6, 8))
    ]
    return [np.where(rounded, cloud.round(), cloud) for cloud in clouds]


def sheets(rng: Generator) -> Groups:
    """Curved sheets of a few dimensions and unequal sizes, in many columns."""
    d, inner = rng.integers(20, 120), rng.integers(2, 7)
    return [
        np.sin(
            rng.standard_normal((int(60 * 10 ** rng.random()), inner))
            @ rng.normal(0, 0.3, (inner, d))
            + rng.normal(0, 0.45, d)
        )
        for _ in range(rng.integers(3, 12))
    ]


def necks(rng: Generator) -> Groups:
    """Even discs of unequal sizes. Some stand alone, and some have a twin at a thin neck's end."""
    grid = np.mgrid[-9:10, -9:10].reshape(2, -1).T
    groups = []
    for i in range(rng.integers(2, 5)):
        radii, gap = rng.uniform(4, 9, 2), rng.uniform(0, 3)
        disc, twin = (grid[np.hypot(*grid.T) < radius] for radius in radii)
        if i > 0 and rng.random() < 0.6:
            groups.append(np.add(disc, [0, 45 * i]))
            continue
        neck = np.arange(radii[0], radii[0] + gap, 0.7)[:, None] * [1, 0]
        groups += [np.add([*disc, *neck], [0, 45 * i]), np.add(twin, [radii.sum() + gap, 45 * i])]
    return [group + rng.normal(0, 0.22, group.shape) for group in groups]


def word_counts(rng: Generator) -> Groups:
    """Short documents that mix one topic with common words, at unit length."""
    common = rng.dirichlet(np.full(300, 0.5))
    topics = rng.dirichlet(np.full(300, 0.05), rng.integers(3, 15))
    share = rng.uniform(0.3, 0.5)
    counts = [
        rng.multinomial(40, share * t + (1 - share) * common, rng.integers(60, 300)) for t in topics
    ]
    return [np.sqrt(rows / 40) for rows in counts]


NEW_FAMILIES = [
    frames,
    combs,
    helices,
    planet_and_moons,
    comets,
    rounded_blobs,
    sheets,
    necks,
    word_counts,
]
