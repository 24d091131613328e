"""Zones joined by lines. Each module does for a network what its namesake one level up does for one bus."""
