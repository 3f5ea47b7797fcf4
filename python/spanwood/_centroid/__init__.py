"""Clusterers that stand on centres."""
