"""The papers' data: one small table, and generators for their simulation models."""

from ._cubt_models import make_m1, make_m2, make_m3, make_m4, make_rotated
from ._food import load_food
from ._outlier_models import make_bridge, make_circles, make_sine, make_squares

__all__ = [
    "load_food",
    "make_bridge",
    "make_circles",
    "make_m1",
    "make_m2",
    "make_m3",
    "make_m4",
    "make_rotated",
    "make_sine",
    "make_squares",
]
