"""The papers' data: one small table, and generators for their simulation models."""

from ._food import load_food
from ._outlier_models import make_bridge, make_circles, make_sine, make_squares

__all__ = ["load_food", "make_bridge", "make_circles", "make_sine", "make_squares"]
