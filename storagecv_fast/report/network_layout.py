"""Places on a page for a network's zones, whose distances follow the number of lines between them.

Classical scaling gives the start, and stress majorisation improves it.
"""

import numpy as np

ITERATIONS, PARTINGS = 300, 60
MOST_STRETCH = 2.0  # of one axis against the other
LONGEST_LINE = 240  # points


def _hops(count: int, ends: np.ndarray) -> np.ndarray:
    """The fewest lines between each two zones. Those that nothing joins are a little further apart than any others."""
    hops = np.full((count, count), np.inf)
    hops[ends[:, 0], ends[:, 1]] = hops[ends[:, 1], ends[:, 0]] = 1
    np.fill_diagonal(hops, 0)
    for via in range(count):
        hops = np.minimum(hops, hops[:, via, None] + hops[via])
    joined = np.isfinite(hops)
    return np.where(joined, hops, 0.6 * hops[joined].max() + 1)


def places_of(count: int, ends: np.ndarray) -> np.ndarray:
    """[zone, axis], in lengths of a line, with the longer extent across the page."""
    if count < 3:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[:count]
    hops, centring = _hops(count, ends), np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-0.5 * centring @ hops**2 @ centring)
    places = vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0))
    places += np.random.default_rng(0).normal(0, 0.05, places.shape)  # parts zones that have the same neighbours
    weight = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight, hermitian=True)
    for _ in range(ITERATIONS):
        pull = weight * hops / np.maximum(np.linalg.norm(places[:, None] - places, axis=2), 1e-9)
        places = inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    places = places @ np.linalg.svd(places, full_matrices=False)[2].T
    return places * np.where(places[0] * [1, -1] > 0, -1, 1)  # the first zone is towards the top left


def fitted(places: np.ndarray, box: np.ndarray, gap: float) -> np.ndarray:
    """In points from the middle of a box of this width and height, with zones pushed apart to about this gap."""
    stretch = np.minimum(box / np.maximum(np.ptp(places, axis=0), 1e-9), LONGEST_LINE)
    places = (places - (places.min(axis=0) + places.max(axis=0)) / 2) * np.minimum(
        stretch, MOST_STRETCH * stretch.min()
    )
    for _ in range(PARTINGS):
        apart = places[:, None] - places
        distance = np.maximum(np.linalg.norm(apart, axis=2, keepdims=True), 1e-9)
        push = (apart / distance * np.maximum(gap - distance, 0)).sum(axis=1)
        places = np.clip(places + push / 3, -box / 2, box / 2)
    return places
