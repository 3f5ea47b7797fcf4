import enum
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

from ._base.types import Flags, Floats, Ints, Reals, Rows

# core.cpp
compiler: str
version: str

class TooLargeError(ValueError, MemoryError): ...

class Run:
    def __init__(
        self, n_threads: int, on_progress: Callable[[str, float], None] | None, /
    ) -> None: ...

def simd_level() -> str: ...
def default_thread_count() -> int: ...
def usable_cores() -> int: ...
def require_memory(n_bytes: float, work: str, alternative: str, /) -> None: ...
def return_freed_memory() -> None: ...

# space.cpp
class Metric:
    scale_rows: int
    def __init__(self, name: str, /) -> None: ...

def full_metric_name(name: str, /) -> str: ...
def pairwise_distances(points: Reals, metric: Metric, run: Run, /) -> Floats: ...

# neighbours.cpp
def nearest_within(
    rows: Rows, queries: Rows, reach: Floats, k: int, metric: Metric, approximate: bool, run: Run, /
) -> tuple[Floats, Ints]: ...
def certain_visits(
    table: Floats,
    metric: Metric,
    radii: Floats,
    territories: Ints,
    cell: int,
    of_rows: Floats,
    of_cells: Floats,
    run: Run,
    /,
) -> NDArray[np.uint8]: ...
def admit(
    distances: Floats, rows: Ints, lists: Ints, new_distances: Floats, new_rows: Ints, /
) -> None: ...
def nearest_neighbors(
    rows: Rows, queries: Rows | None, k: int, metric: Metric, approximate: bool, run: Run, /
) -> tuple[tuple[Floats, Ints], float | None]: ...

# training_rows.cpp
_Unusable: TypeAlias = tuple[Ints, Ints]

class TrainingRows:
    @staticmethod
    def measured(rows: Rows, metric: Metric, /) -> TrainingRows: ...
    @staticmethod
    def compared(rows: Rows, distances: Callable[[Rows, Rows], Floats], /) -> TrainingRows: ...
    @staticmethod
    def of_table(distances: Reals, /) -> TrainingRows: ...
    @staticmethod
    def of_graph(n_rows: int, edges: Ints, distances: Floats, /) -> TrainingRows: ...
    @staticmethod
    def of_size(n_rows: int, /) -> TrainingRows: ...
    @staticmethod
    def remote(workers: object, n_rows: int, n_columns: int, metric: Metric, /) -> TrainingRows: ...
    def __len__(self) -> int: ...
    def subset(self, rows: Ints, /) -> TrainingRows: ...
    def neighbors_of_listed(
        self, queries: Rows, listed: Ints, k: int, run: Run, /
    ) -> tuple[Floats, Ints]: ...
    def first_copies(self, run: Run, /) -> Ints: ...
    def unusable(self, queries: Rows | None, non_finite_too: bool, /) -> _Unusable: ...

def sample_of_graph(
    n_rows: int, edges: Ints, distances: Floats, listed: Ints, n_neighbours: int, run: Run, /
) -> tuple[Ints, Ints, Floats]: ...

# mst.cpp
class TreeAlgorithm(enum.Enum):
    auto = 0
    prim = 1
    boruvka = 2
    kd_tree = 3
    blocked = 4

def tree_of_rows(
    rows: TrainingRows, smoothing: int, algorithm: TreeAlgorithm, run: Run, any_sign: bool, /
) -> tuple[Ints, Floats]: ...
def tree_between_groups(
    edges: Ints, lengths: Floats, groups: Ints, /
) -> tuple[tuple[Ints, Floats], Ints]: ...
def check_tree(edges: Ints, lengths: Floats, /) -> None: ...

class IncrementalTree:
    def __init__(self, metric: Metric, /) -> None: ...
    def __len__(self) -> int: ...
    def add(self, points: Reals, run: Run, /) -> None: ...
    def tree(self, run: Run, /) -> tuple[Ints, Floats]: ...
    def longest_edge(self, run: Run, /) -> float: ...
    def points(self) -> Floats: ...
    def n_columns(self) -> int: ...

# block_trees.cpp
def tree_with_cores(
    points: Reals, metric: Metric, cores: Floats, run: Run, /
) -> tuple[Ints, Floats]: ...
def bottleneck_line(edges: Ints, lengths: Floats, /) -> tuple[Ints, Floats]: ...
def forest_of_edges(
    n_points: int, edges: Ints, lengths: Floats, plain: Floats, run: Run, /
) -> tuple[Ints, Floats, Floats]: ...

# hierarchy.cpp
class Edit:
    def __init__(self, clusters: list[int], count: int | None, /) -> None: ...

def match_labels(old: Ints, fresh: Ints, run: Run, /) -> Ints: ...

tiny_cluster: int

class Doubt(enum.Enum):
    dominant_column = 0
    many_outliers = 1
    no_division = 2
    fewer_than_asked = 3
    one_holds_most = 4
    tiny_clusters = 5
    near_chance = 6
    only_just_won = 7
    number_was_set = 8
    number_unlikely = 9
    close_rival = 10
    flat_places = 11
    stopped_early = 12
    even_memberships = 13

def doubts_about(
    sizes: Ints,
    n_rows: int,
    n_clusters: int | None,
    number_was_limited: bool,
    candidates: list[tuple[int, float]],
    rows: Rows | None,
    are_places: bool,
    reached_step_limit: bool,
    memberships: Floats | None,
    /,
) -> list[tuple[Doubt, int, float]]: ...
def single_linkage(edges: Ints, lengths: Floats, /) -> Floats: ...
def check_linkage(matrix: Floats, /) -> None: ...
def cut_to_count(matrix: Floats, n_clusters: int, /) -> Ints: ...
def cut_at_height(matrix: Floats, height: float, /) -> Ints: ...
def leaf_order(matrix: Floats, /) -> Ints: ...
def cophenetic_distances(matrix: Floats, run: Run, /) -> Floats: ...
def to_newick(matrix: Floats, names: Sequence[str], /) -> str: ...

# hdbscan.cpp
_CutOptions: TypeAlias = tuple[int, bool, float, float, bool]
_Memberships: TypeAlias = tuple[Ints, Floats, Floats]
_HdbscanCut: TypeAlias = tuple[dict[str, Any], _Memberships, Floats, list[Ints]]

class TooFewDistances(ValueError):
    row: int

class Reach:
    def __init__(
        self,
        rows: TrainingRows,
        min_samples: float,
        alpha: float,
        unit: float,
        weights: Floats | None,
        /,
    ) -> None: ...
    def memberships(
        self, tree: object, queries: Rows | None, run: Run, /
    ) -> tuple[_Unusable, Ints, _Memberships]: ...
    def shares(
        self,
        tree: object,
        exemplars: list[Ints],
        edited: Ints | None,
        queries: Rows,
        are_own: bool,
        run: Run,
        /,
    ) -> tuple[_Unusable, Floats]: ...
    def to_groups(
        self, queries: Rows, left_out: Ints, groups: list[Ints], run: Run, /
    ) -> Floats: ...
    def centroids(self, labels: Ints, probabilities: Floats, /) -> Floats: ...
    def medoids(self, labels: Ints, probabilities: Floats, run: Run, /) -> tuple[Ints, Floats]: ...

class NearRows: ...

_EarlierSpan: TypeAlias = tuple[Ints, Floats, Floats | None, object, NearRows | None]
_EarlierHdbscan: TypeAlias = tuple[Ints, dict[str, Any], _EarlierSpan | None]
_Notes: TypeAlias = tuple[Floats | None, _Unusable, NearRows, dict[str, Any]]

def fit_hdbscan(
    rows: TrainingRows,
    cut: _CutOptions,
    min_samples: int,
    alpha: float,
    unit: float,
    weights: Floats | None,
    earlier: _EarlierHdbscan | None,
    run: Run,
    /,
) -> tuple[tuple[Ints, Floats], Floats | None, _HdbscanCut, _Notes]: ...
def hdbscan_cut(
    edges: Ints,
    lengths: Floats,
    weights: Floats | None,
    cores: Floats | None,
    unusable: _Unusable,
    cut: _CutOptions,
    run: Run,
    /,
) -> _HdbscanCut: ...
def edit_hdbscan(
    edit: Edit,
    edges: Ints,
    lengths: Floats,
    weights: Floats | None,
    leaving: Floats,
    labels: Ints,
    numbers: dict[str, Any],
    persistence: Floats,
    exemplars: list[Ints],
    /,
) -> tuple[dict[str, Any], Floats, list[Ints]]: ...
def dbscan_cut(
    edges: Ints,
    lengths: Floats,
    weights: Floats | None,
    cores: Floats | None,
    unusable: _Unusable,
    min_size: float,
    distance: float,
    /,
) -> Ints: ...

# compat.cpp
def compat_cut(
    edges: Ints,
    lengths: Floats,
    weights: Floats | None,
    min_size: float,
    leaves: bool,
    epsilon: float,
    max_size: float,
    allow_single: bool,
    max_epsilon: float,
    persistence: float,
    run: Run,
    /,
) -> tuple[dict[str, Any], tuple[Ints, Floats, Floats], Floats, list[Ints]]: ...
def attach_by_reachability(
    distances: Floats, neighbours: Ints, cores: Floats, min_samples: int, /
) -> tuple[Ints, Floats]: ...
def compat_memberships(
    tree: object, anchors: Ints, lengths: Floats, run: Run, /
) -> tuple[Ints, Floats, Floats]: ...
def compat_soft_memberships(
    tree: object, anchors: Ints, lengths: Floats, are_new: bool, to_exemplars: Floats, run: Run, /
) -> Floats: ...
def relative_validity(edges: Ints, lengths: Floats, tree: object, /) -> float: ...

# robust.cpp
_Exponents: TypeAlias = tuple[float, float, float]
_Path: TypeAlias = tuple[Ints, Floats, Ints, Ints, Floats, Flags, int]

def truncation_path(
    points: Reals, density: Floats, exponents: _Exponents, metric: Metric, run: Run, /
) -> _Path: ...
def trimmed_single_linkage(
    points: Reals,
    scores: DensityScores,
    exponents: _Exponents,
    n_clusters: int,
    assign_outliers: bool,
    run: Run,
    /,
) -> tuple[Ints, _Path, Ints, tuple[Ints, Floats], float]: ...
def outlier_resistant_cut(
    edges: Ints, lengths: Floats, n_clusters: int, assign_outliers: bool, /
) -> Ints: ...

class DefinedRows:
    def __init__(self, rows: TrainingRows, /) -> None: ...
    def undefined(self) -> Ints: ...
    def tree(self, smoothing: int, how: TreeAlgorithm, run: Run, /) -> tuple[Ints, Floats]: ...
    def cut(
        self, edges: Ints, lengths: Floats, k: int, assign: bool, smoothing: int, run: Run, /
    ) -> tuple[Ints, float, float]: ...
    def within_reach(
        self, queries: Rows, reach: Floats, has_outliers: bool, run: Run, /
    ) -> tuple[Ints, Ints]: ...

# statistics.cpp
def column_steps(points: Floats, run: Run, /) -> Floats: ...
def longest_edge(edges: Ints, lengths: Floats, /) -> float: ...
def mean_single_link_distance(edges: Ints, lengths: Floats, /) -> float: ...
def ratio_of_means(single_link: float, plain: float, /) -> float: ...
def longest_edge_interval(values: Floats, level: float, /) -> tuple[float, float]: ...
def mean_single_link_interval(
    values: Floats, level: float, /
) -> tuple[float, tuple[float, float], tuple[float, float], bool]: ...
def cluster_ratio_interval(
    values: Floats, level: float, /
) -> tuple[float, tuple[float, float], tuple[float, float], bool]: ...
def largest_spacing_test(
    values: Reals, support: tuple[float, float] | None, asymptotic: bool, /
) -> tuple[float, float, tuple[float, float]]: ...
def longest_edge_bounds(
    n_points: int,
    n_dimensions: int,
    min_density: float,
    max_density: float,
    inside_fraction: float | None,
    lower_factor: float,
    upper_factor: float,
    /,
) -> tuple[float, float]: ...

# density.cpp
class DensityKernel(enum.Enum):
    gaussian = 0
    epanechnikov = 1

class BandwidthRule(enum.Enum):
    auto = 0
    scott = 1
    silverman = 2
    cv = 3

class DensitySettings:
    def __init__(
        self,
        weights: Floats | None,
        kernel: DensityKernel,
        rtol: float | None,
        bounds: Floats | None,
        frequency_weights: bool,
        /,
    ) -> None: ...

def check_density_rows(points: Reals, settings: DensitySettings, /) -> None: ...
def select_bandwidth(
    points: Reals, rule: BandwidthRule, settings: DensitySettings, run: Run, /
) -> Floats: ...
def log_density(
    points: Reals, queries: Reals, bandwidth: Floats, settings: DensitySettings, run: Run, /
) -> Floats: ...
def leave_one_out_log_density(
    points: Reals, bandwidth: Floats, settings: DensitySettings, run: Run, /
) -> Floats: ...

class DensityScores:
    def values(self) -> Floats: ...

def kernel_scores(
    points: Reals, bandwidth: Floats, kernel: DensityKernel, run: Run, /
) -> DensityScores: ...
def neighbour_scores(points: Reals, k: int, run: Run, /) -> DensityScores: ...

# validity.cpp
def silhouette(rows: TrainingRows, labels: Ints, run: Run, /) -> tuple[float, Floats]: ...
def mean_distance(rows: TrainingRows, sample: Ints | None, run: Run, /) -> float: ...
def dbcv(
    rows: TrainingRows, labels: Ints, dimension: int | None, run: Run, /
) -> tuple[float, Floats]: ...

# tree.cpp
_Nodes: TypeAlias = dict[str, NDArray[Any]]
_PruningPath: TypeAlias = tuple[Floats, Floats, Ints]

class GrowthLimits:
    min_samples_split: int
    min_samples_leaf: int
    min_deviance: float
    max_leaf_nodes: int
    max_depth: int

def cluster_tree_limits(classic: bool, n_clusters: int | None, /) -> GrowthLimits: ...
def cluster_tree(
    X: Floats,
    n_levels: list[int],
    n_clusters: int | None,
    classic: bool,
    limits: GrowthLimits,
    delta: float,
    prune_distance: float,
    join_distance: float | None,
    join_quantile: float | None,
    scale: bool,
    run: Run,
    /,
) -> tuple[_Nodes, _Nodes, _Nodes, Ints]: ...

class Quantity(enum.Enum):
    number = 0
    instant = 1
    duration = 2

class SetAside(enum.Enum):
    zero_weight = 0
    empty = 1
    constant = 2
    row_numbers = 3
    identifiers = 4
    ignored = 5
    nested = 6
    free_text = 7
    unread_dates = 8
    unread_numbers = 9
    implied = 10
    outcome = 11

class SegmentDoubt(enum.Enum):
    unread_column = 0
    no_column_left = 1
    empty_rows = 2
    outcome_alike = 3
    search_limit = 4

class SegmentColumn:
    def __init__(
        self,
        weight: float,
        quantity: Quantity,
        ranks: bool,
        wanted: bool,
        set_aside: SetAside | None,
        in_detours: bool,
        takes_new_levels: bool,
        /,
    ) -> None: ...

def levels_name_rows(n_levels: int, n_present: int, /) -> bool: ...
def round_times(nodes: _Nodes, X: Floats, quantities: list[Quantity], run: Run, /) -> _Nodes: ...

unseen_level: float

class _SegmentFit(TypedDict):
    nodes: _Nodes
    labels: Ints
    n_clusters: int
    set_aside: list[SetAside | None]
    doubts: list[tuple[SegmentDoubt, int | None]]
    detours: list[tuple[int, _Nodes]]
    candidates: list[tuple[int, float]]
    rates: list[tuple[float, float, float, int]]
    n_empty_rows: int
    classes: list[tuple[int, Ints]]

def check_detours(
    nodes: _Nodes, detours: Sequence[tuple[int, _Nodes]], n_columns: int, /
) -> None: ...
def apply_with_detours(
    nodes: _Nodes, detours: Sequence[tuple[int, _Nodes]], X: Floats, run: Run, /
) -> Ints: ...
def fit_segment_model(
    X: Floats,
    n_levels: list[int],
    columns: list[SegmentColumn],
    fewest: int | None,
    most: int | None,
    max_rules: int | None,
    min_cluster_size: float,
    weights: Floats | None,
    outcome: Floats | None,
    classes: Sequence[tuple[int, Ints]],
    candidates: Sequence[tuple[int, float]],
    run: Run,
    /,
) -> _SegmentFit: ...
def regression_tree(
    X: Floats,
    n_levels: list[int],
    y: Floats,
    weights: Floats | None,
    limits: GrowthLimits,
    run: Run,
    /,
) -> _Nodes: ...
def cross_validate_tree(
    X: Floats,
    n_levels: list[int],
    y: Floats,
    weights: Floats | None,
    folds: list[tuple[Ints, Ints]],
    limits: GrowthLimits,
    least_error: bool,
    run: Run,
    /,
) -> tuple[_Nodes, _PruningPath, Floats, Floats, float]: ...
def explain(
    X: Floats,
    n_levels: list[int],
    labels: Ints,
    weights: Floats | None,
    max_rules: int | None,
    run: Run,
    /,
) -> _Nodes: ...
def density_tree(
    X: Reals,
    bins: list[int],
    weights: Floats | None,
    limits: GrowthLimits,
    penalty: float | None,
    run: Run,
    /,
) -> tuple[_Nodes, Floats, Floats]: ...
def density_at(nodes: _Nodes, lower: Floats, upper: Floats, X: Reals, run: Run, /) -> Floats: ...
def pruning_path(nodes: _Nodes, /) -> _PruningPath: ...
def prune_by_alpha(nodes: _Nodes, alpha: float, /) -> _Nodes: ...
def prune_to_leaves(nodes: _Nodes, n_leaves: int, run: Run, /) -> _Nodes: ...
def prune_at_node(nodes: _Nodes, node: int, /) -> _Nodes: ...

# linkage.cpp
class Linkage(enum.Enum):
    single = 0
    complete = 1
    average = 2
    weighted = 3
    centroid = 4
    median = 5
    ward = 6
    flexible = 7

def linkage(
    rows: TrainingRows, masses: Floats | None, method: Linkage, beta: float, run: Run, /
) -> Floats: ...
def connected_linkage(
    rows: TrainingRows, links: Ints, method: Linkage, beta: float, run: Run, /
) -> tuple[Floats, int]: ...
def optimal_leaf_ordering(matrix: Floats, rows: TrainingRows, run: Run, /) -> Floats: ...

# centroid.cpp
class Seeding(enum.Enum):
    k_means_plus_plus = 0
    random = 1

def k_means(
    points: Reals,
    adaptive: bool,
    k: int,
    n_starts: int,
    max_steps: int,
    tolerance: float,
    seed: int,
    seeding: Seeding,
    centres: Floats | None,
    labels: Ints | None,
    column_weights: Floats | None,
    masses: Floats | None,
    run: Run,
    /,
) -> tuple[Ints, Floats, Floats, Floats, Floats, float, int]: ...

TIE_TOLERANCE: float

def assign_to_centres(
    points: Reals, centres: Floats, column_weights: Floats | None, tie_tolerance: float, run: Run, /
) -> Ints: ...
def divisive_clustering(
    points: Reals, k: int, n_starts: int, seed: int, masses: Floats | None, run: Run, /
) -> tuple[Ints, Ints, Floats, Floats, Floats]: ...
def apply_divisions(
    points: Reals,
    parents: Ints,
    centres: Floats,
    column_weights: Floats,
    tie_tolerance: float,
    run: Run,
    /,
) -> Ints: ...
def fuzzy_c_means(
    points: Reals,
    k: int,
    m: float,
    max_steps: int,
    tolerance: float,
    n_starts: int,
    seed: int,
    seeding: Seeding,
    centres: Floats | None,
    norm: Floats | None,
    masses: Floats | None,
    run: Run,
    /,
) -> tuple[Floats, Floats, float, int, tuple[int, int] | None]: ...
def fuzzy_memberships(
    points: Reals, centres: Floats, m: float, norm: Floats | None, run: Run, /
) -> Floats: ...
def fuzzy_labels(memberships: Floats, alpha: float, /) -> Ints: ...

# correspondence.cpp
def correspondence_analysis(
    counts: Floats, run: Run, /
) -> tuple[Floats, Floats, Floats, Floats, Floats]: ...
def place_profiles(
    counts: Reals, as_rows: bool, scores: Floats, masses: Floats, inertias: Floats, run: Run, /
) -> Floats: ...

# robust_linkage.cpp
_Hierarchy: TypeAlias = tuple[Floats, Floats, int, int, dict[str, Any] | None]
_Clusters: TypeAlias = tuple[Ints, Floats, Floats, list[list[int]], Ints, Floats, Floats]
_ClustersView: TypeAlias = tuple[Ints, Floats, Floats, list[int], Ints | None]

class NeighborSearch(enum.Enum):
    auto = 0
    exact = 1
    approximate = 2

_Links: TypeAlias = tuple[Any, Any, float, bool]
_EarlierRobust: TypeAlias = tuple[Ints, Ints, dict[str, Any], _Links | None]

def fit_robust(
    rows: TrainingRows,
    n_clusters: int | None,
    assign_outliers: bool,
    min_cluster_size: int | None,
    n_neighbours: int | None,
    neighbors: NeighborSearch,
    weights: Floats | None,
    known_labels: Ints | None,
    earlier: _EarlierRobust | None,
    run: Run,
    /,
) -> tuple[dict[str, Any], _Clusters, bool, float | None]: ...
def robust_cut(
    hierarchy: _Hierarchy,
    undefined_rows: Ints,
    n_clusters: int | None,
    assign_outliers: bool,
    run: Run,
    /,
) -> _Clusters: ...
def edit_robust(
    edit: Edit,
    hierarchy: _Hierarchy,
    assigned: Ints,
    labels: Ints,
    numbers: dict[str, Any],
    scores: Floats,
    run: Run,
    /,
) -> tuple[dict[str, Any], _Clusters]: ...
def cluster_layers(hierarchy: _Hierarchy, labels: Ints, n_clusters: int, /) -> list[Ints]: ...
def robust_layout(hierarchy: _Hierarchy, run: Run, /) -> Floats: ...

class NewRowSearch:
    def __init__(
        self, rows: TrainingRows, distinct_rows: Ints, n_neighbours: int, weights: Floats, /
    ) -> None: ...
    def shares(
        self,
        clusters: _ClustersView,
        probabilities: Floats,
        queries: Rows,
        are_own: bool,
        run: Run,
        /,
    ) -> tuple[Ints, Floats]: ...
    def place(
        self,
        clusters: _ClustersView,
        queries: Rows | None,
        assign_outliers: bool,
        with_scores: bool,
        run: Run,
        /,
    ) -> tuple[Ints, Ints, Floats]: ...
