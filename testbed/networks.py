"""Seeded random networks of the kinds that the benchmarks and tests run on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from cellfree_net.solver import (
    Floats,
    Network,
    PathLoss,
    Pool,
    Radio,
    Sites,
    network_from_links,
    network_from_matrix,
    network_from_sites,
)

# A reference signal of 15 dBm, reported down to -120 dBm.
_THRESHOLD_GAIN_DB = -135.0


@dataclass(frozen=True)
class Case:
    kind: str
    num_ues: int
    num_bs: int
    max_ues: int

    def __str__(self) -> str:
        return f"{self.kind} {self.num_ues}x{self.num_bs}/{self.max_ues}"

    def network(self, seed: int) -> Network:
        rng = np.random.default_rng(seed)
        ues, bss = rng.random((self.num_ues, 2)), rng.random((self.num_bs, 2))
        return KINDS[self.kind](ues, bss, self.max_ues, rng)


def uniform(ues: Floats, bss: Floats, max_ues: int, rng: Generator | None = None) -> Network:
    """The paper's setting, in the unit square: exponent 4 and P/N0 = 10 dB."""
    return network_from_sites(Sites(ues), Sites(bss), radio=Radio(snr_db=10), max_ues=max_ues)


def city(ues: Floats, bss: Floats, max_ues: int, rng: Generator | None = None) -> Network:
    """One BS every 150 m, 10 m above the UEs, with the usual cell-free path loss."""
    side_m = 150 * np.sqrt(len(bss))
    return network_from_sites(
        Sites(ues * side_m),
        Sites(bss * side_m, heights=np.full(len(bss), 10.0)),
        path_loss=PathLoss(exponent=3.67, intercept_db=30.5),
        max_ues=max_ues,
    )


def hall(ues: Floats, bss: Floats, max_ues: int, rng: Generator) -> Network:
    """A 40 m factory hall in line of sight, where all gains are much alike."""
    distance_m = np.hypot(40 * cdist(ues, bss), 6)
    loss_db = 44 + 15 * np.log10(distance_m) + rng.normal(0, 3, distance_m.shape)
    return network_from_matrix(loss_db, unit="path_loss_db")


def shadowed(ues: Floats, bss: Floats, max_ues: int, rng: Generator) -> Network:
    """Like field measurements: 8 dB of shadowing, and receivers of unequal gain."""
    distance_m = np.hypot(300 * np.sqrt(len(bss)) * cdist(ues, bss), 20)
    loss_db = 20 + 32 * np.log10(distance_m) + rng.normal(0, 8, distance_m.shape)
    return network_from_matrix(loss_db + rng.normal(0, 6, len(bss)), unit="path_loss_db")


def hotspots(ues: Floats, bss: Floats, max_ues: int, rng: Generator) -> Network:
    """A city in which the UEs gather in crowds of about 15, spread by 70 m."""
    centres = rng.random((max(1, len(ues) // 15), 2))
    spread = 70 / (150 * np.sqrt(len(bss)))
    crowds = centres[rng.integers(len(centres), size=len(ues))]
    return city(crowds + rng.normal(0, spread, ues.shape), bss, max_ues)


def campus(ues: Floats, bss: Floats, max_ues: int, rng: Generator) -> Network:
    """Buildings 40 m wide and 120 m apart, behind 20 dB of wall, each 70% of a full subnetwork."""
    count = max(1, round(len(ues) / (0.7 * max_ues)))
    corners = 120 * np.column_stack(np.divmod(np.arange(count), np.ceil(np.sqrt(count))))
    ue_in, bs_in = np.arange(len(ues)) % count, np.arange(len(bss)) % count
    distance_m = np.hypot(cdist(corners[ue_in] + 40 * ues, corners[bs_in] + 40 * bss), 3)
    loss_db = 40 + 35 * np.log10(distance_m) + rng.normal(0, 4, distance_m.shape)
    return network_from_matrix(loss_db + 20 * (ue_in[:, None] != bs_in), unit="path_loss_db")


def very_sparse(ues: Floats, bss: Floats, max_ues: int, rng: Generator) -> Network:
    """Like `sparse`, with 4 reports for each UE."""
    return sparse(ues, bss, max_ues, rng, reports=4)


def sparse(ues: Floats, bss: Floats, max_ues: int, rng: Generator, reports: int = 15) -> Network:
    """Measurement reports: each UE is heard by its nearest BSs only."""
    distance, bs = KDTree(bss).query(ues, reports)
    distance_m = np.hypot(100 * np.sqrt(len(bss)) * distance, 10)
    return network_from_links(
        np.repeat(np.arange(len(ues)), reports),
        bs.ravel(),
        (30.5 + 36.7 * np.log10(distance_m) + rng.normal(0, 4, bs.shape)).ravel(),
        unit="path_loss_db",
        ue_ids=[f"ue-{index}" for index in range(len(ues))],
        bs_ids=[f"bs-{index}" for index in range(len(bss))],
    )


KINDS: dict[str, Callable[..., Network]] = {
    kind.__name__: kind
    for kind in (uniform, city, hall, shadowed, hotspots, campus, sparse, very_sparse)
}


def with_radio(network: Network, **radio: Any) -> Network:
    """The gains of a small network with real powers, under another link budget."""
    return network_from_matrix(network.gain.toarray(), unit="gain_linear", radio=Radio(**radio))


def three_buildings() -> Network:
    """6 UEs and 8 BSs in each: too many UEs for two buildings to share a subnetwork of 9."""
    rng = np.random.default_rng(0)
    snr = campus(rng.random((18, 2)), rng.random((24, 2)), 9, rng).snr.toarray()
    by_building = (np.argsort(np.arange(count) % 3, kind="stable") for count in snr.shape)
    return network_from_matrix(snr[np.ix_(*by_building)], unit="gain_linear", radio=Radio(snr_db=0))


def grid_pools(network: Network, per_side: int) -> list[Pool]:
    """The BSs of each square of a grid are one pool."""
    low, span = network.bs_xy.min(axis=0), np.ptp(network.bs_xy, axis=0)
    cells = np.minimum((network.bs_xy - low) / span * per_side, per_side - 1).astype(int)
    squares, ids = cells @ [per_side, 1], np.array(network.bs_ids)
    return [Pool(f"du-{each}", ids[squares == each].tolist()) for each in np.unique(squares)]


def reported_db(gain_db: Floats, count: int, threshold_db: float = _THRESHOLD_GAIN_DB) -> Floats:
    """Each UE's `count` strongest links that reach the threshold, and NaN for the others."""
    ranks = np.argsort(np.argsort(-gain_db, axis=1, kind="stable"), axis=1)
    return np.where((ranks < count) & (gain_db >= threshold_db), gain_db, np.nan)
