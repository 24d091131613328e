"""Zones joined by lines: flows, dispatch across them, and samples of their histories."""
