"""Saved models: their layouts, their encoding, and the file around it."""
