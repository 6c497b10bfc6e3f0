"""The part of a map that is nearest to each subnetwork's UEs and BSs.

A subnetwork need not be one compact region, so its territory is a union of Voronoi cells,
which may have islands and holes.
"""

from collections import defaultdict

import numpy as np
import scipy

from ..model.arrays import Floats, Ints

_OUTSIDE = -1
_LABEL_GRID = 8
_LABEL_CLEARANCE = 24


class Territories:
    """Outlines and borders of the subnetworks of `points`, which are in pixels."""

    def __init__(self, points: Floats, numbers: Ints, extent: float) -> None:
        # Four distant points close every real cell, also when the real points are on one line.
        corners = extent * np.array([[-3, -3], [-3, 4], [4, -3], [4, 4]])
        # Points that the eye cannot tell apart are beyond Qhull's precision too.
        distinct, first = np.unique(points.round(1), axis=0, return_index=True)
        diagram = scipy.spatial.Voronoi(np.vstack([distinct, corners]))
        owners = np.append(numbers[first], [_OUTSIDE] * len(corners))[diagram.ridge_points]
        is_border = owners[:, 0] != owners[:, 1]
        ends = np.array(diagram.ridge_vertices)[is_border]
        sites = diagram.points[diagram.ridge_points[is_border]]

        # Run every edge the same way round its first owner, so that edges chain into loops.
        along = diagram.vertices[ends[:, 1]] - diagram.vertices[ends[:, 0]]
        across = sites[:, 1] - sites[:, 0]
        backwards = along[:, 0] * across[:, 1] < along[:, 1] * across[:, 0]
        ends[backwards] = ends[backwards, ::-1]

        self.borders: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        self._vertices: list[list[float]] = diagram.vertices.tolist()
        self._edges: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for (one, other), (start, end), length in zip(
            owners[is_border].tolist(), ends.tolist(), np.hypot(*along.T).tolist(), strict=True
        ):
            self._edges[one].append((start, end))
            self._edges[other].append((end, start))
            self.borders[one][other] += length
            self.borders[other][one] += length

    def outline(self, number: int) -> str:
        """The territory as SVG path data."""
        following: dict[int, list[int]] = defaultdict(list)
        for start, end in self._edges[number]:
            following[start].append(end)
        loops = []
        for vertex in list(following):
            loop = []
            while following[vertex]:
                loop.append("{:.1f} {:.1f}".format(*self._vertices[vertex]))
                vertex = following[vertex].pop()
            if loop:
                loops.append(f"M{' '.join(loop)}z")
        return "".join(loops)


def place_labels(
    points: Floats, numbers: Ints, num_ues: int, width: float, height: float, taken: Floats
) -> dict[int, Floats]:
    """A spot in each territory, clear of those `taken`, near the middle of its UEs (the first)."""
    xs, ys = (np.arange(12, side - 12, _LABEL_GRID) for side in (width, height))
    spots = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    clearance, nearest = scipy.spatial.KDTree(points).query(spots)
    owners, free = numbers[nearest], scipy.spatial.KDTree(taken).query(spots)[0]
    labels = {}
    for number in np.unique(owners).tolist():
        own = owners == number
        foreign = points[numbers != number]
        room = clearance[own]
        if len(foreign):
            to_border = (scipy.spatial.KDTree(foreign).query(spots[own])[0] - room) / 2
            room = np.minimum(room, 1.5 * to_border)
        room = np.minimum(room, free[own])
        roomy = spots[own][room >= min(_LABEL_CLEARANCE, 0.8 * room.max())]
        members = np.flatnonzero(numbers == number)
        ues = members[members < num_ues]
        middle = np.median(points[ues if len(ues) else members], axis=0)
        labels[number] = roomy[np.hypot(*(roomy - middle).T).argmin()]
    return labels
