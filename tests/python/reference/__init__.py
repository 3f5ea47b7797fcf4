"""Slow, literal versions of the methods, written straight from their definitions."""
