"""Placing regions on a grid of equal tiles, from their coordinates alone."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from samcge_model.arrays import Floats, Ints, ratio

CELLS_PER_REGION = 1.5  # the empty ones give the map its outline
OUTLIERS = 0.04  # this share at either end, such as a far island, does not stretch the map
WIDEST = 2.0  # the grid's width over its height, or the reverse
COST_STEPS = 1e6  # whole numbers to a squared tile


def place_tiles(degrees: Floats) -> Ints:
    """Gives each region a tile of its own, so that the squared distances from their places add up to the least.

    Args:
        degrees: region × (latitude, longitude).

    Returns:
        region × (row, column), from the north-west.
    """
    latitude, longitude = degrees.T
    centre = np.angle(np.exp(1j * np.radians(longitude)).mean(), deg=True)  # a country may span the date line
    east = ((longitude - centre + 180) % 360 - 180) * math.cos(math.radians(latitude.mean()))
    points = np.column_stack([-latitude, east])
    low, high = np.quantile(points, [OUTLIERS, 1 - OUTLIERS], axis=0)
    # Half by distance and half by rank, which makes room where regions crowd.
    ranks = points.argsort(0, kind="stable").argsort(0) / max(len(points) - 1, 1)
    wanted = (ratio(np.clip(points, low, high) - low, high - low) + ranks) / 2

    height, width = high - low
    aspect = float(np.clip(ratio(width, height, otherwise=WIDEST), 1 / WIDEST, WIDEST))
    columns = max(round(math.sqrt(CELLS_PER_REGION * len(points) * aspect)), 1)
    shape = np.array([math.ceil(CELLS_PER_REGION * len(points) / columns), columns])
    cells = np.indices(tuple(shape)).reshape(2, -1).T
    distances = (((wanted * (shape - 1))[:, None] - cells) ** 2).sum(-1)
    # scipy.optimize solves this too, but importing it takes longer than the rest of the map.
    # This solver takes a cost of zero for a tile that cannot be had, and rounding errors can make it cycle.
    costs = sparse.csr_array(1 + np.round(distances * COST_STEPS))
    chosen = cells[min_weight_full_bipartite_matching(costs)[1]]
    without_empty_lines = [np.unique(side, return_inverse=True)[1] for side in chosen.T]
    return np.column_stack(without_empty_lines)
