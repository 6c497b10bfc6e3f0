"""The steps that choose static clusters under a scheduler: their number, layers and powers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...cost.estimates import expected_count
from ...model.assignment import Assignment, awake_bss, without_sleeping_bss
from ...model.constraints import most_layers
from ...model.power_limits import most_backoff_db
from ..state import Search, Setting
from .step import Step


@dataclass(frozen=True, kw_only=True)
class Clusters(Step):
    """Static clusters of a likely size. It is the plan of a job that has no time at all."""

    runs_late: bool = True
    alpha: float = 0.4
    subnetworks: Assignment | None = None
    """In place of clusters of its own."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        return self.plan(search, plan, self.likely(search, plan), search.problem.options.seed)

    def likely(self, search: Search, plan: Assignment) -> Setting:
        problem = search.problem
        alpha = self.alpha * problem.options.power_control
        most = most_layers(problem.limits, problem.network)
        if self.subnetworks is None:
            return Setting(expected_count(problem, _awake_antennas(search, plan)), most, alpha)
        count = len(self.subnetworks.numbers())
        return Setting(count, min(most, math.ceil(problem.network.num_antennas / count)), alpha)

    def plan(self, search: Search, given: Assignment, setting: Setting, seed: int) -> Assignment:
        """With the awake BSs of the `given` plan."""
        plan = self.subnetworks or search.bs_clusters(given).plan(setting.clusters, seed)
        problem, backoff_db = search.problem, None
        network = problem.network
        antennas = np.bincount(plan.bs, network.antennas * awake_bss(plan))
        most = most_layers(problem.limits, network)
        layers = np.rint(setting.layers * antennas / (antennas.mean() or 1.0)).clip(1, most)
        if problem.options.power_control:
            strongest = without_sleeping_bss(network, plan).snr.max(axis=1).toarray()
            level_db = 10 * np.log10(strongest + np.finfo(float).tiny)
            above_db = np.maximum(level_db - np.quantile(level_db, setting.full_power_share), 0)
            backoff_db = np.minimum(np.rint(setting.alpha * above_db), most_backoff_db(network))
        layers = np.full(setting.clusters, most) if setting.layers == most else layers
        return replace(plan, power_backoff_db=backoff_db, layers=layers)


@dataclass(frozen=True, kw_only=True)
class TuneClusters(Clusters):
    """Varies one setting at a time for as long as a short simulation finds that better."""

    share: float = 1.0
    runs_late: bool = False
    count_factor: float = 1.3
    layers_factor: float = 1.4
    alphas: tuple[float, ...] = (0.0, 0.2, 0.4, 0.6, 0.8)
    full_power_shares: tuple[float, ...] = (0.1,)
    order: tuple[str, ...] = ("clusters", "alpha", "layers", "clusters")
    simulation: float = 0.2
    """The part of a usual comparison's turns that each setting gets."""
    patience: int = 1
    """So many settings in a row may be worse, before a direction is given up."""
    most_antennas: int = 512
    """Of the mean subnetwork, unless the limits force more. A larger one is slow to simulate."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        problem, best = search.problem, self.likely(search, plan)
        seed, counts = search.seed, problem.subnetwork_counts
        antennas = _awake_antennas(search, plan)
        fewest = min(best.clusters, max(counts[0], antennas // self.most_antennas))
        most = most_layers(problem.limits, problem.network)
        options: dict[str, Sequence[float]] = {
            "layers": _ladder(1, best.layers, most, self.layers_factor)
        }
        if self.subnetworks is None:
            options["clusters"] = _ladder(fewest, best.clusters, counts[-1], self.count_factor)
        if problem.options.power_control:
            options |= {"alpha": self.alphas, "full_power_share": self.full_power_shares}

        @cache
        def rank(setting: Setting) -> tuple[float, ...]:
            if search.timer.part_is_over():
                return (-np.inf,)
            clustered = self.plan(search, plan, setting, seed)
            return search.simulated_rank(clustered, self.simulation)[1:]

        for name in filter(options.__contains__, self.order):
            best = self._climbed(best, name, options[name], rank)
        search.cluster_setting = best
        return self.plan(search, plan, best, seed)

    def _climbed(
        self,
        start: Setting,
        name: str,
        values: Sequence[float],
        rank: Callable[[Setting], tuple[float, ...]],
    ) -> Setting:
        best, here = start, list(values).index(getattr(start, name))
        for onwards in (values[here + 1 :], values[:here][::-1]):
            worse = 0
            for value in onwards if best == start else ():
                setting = start._replace(**{name: value})  # type: ignore[arg-type]
                best, worse = (setting, 0) if rank(best) < rank(setting) else (best, worse + 1)
                if worse == self.patience:
                    break
        return best


FINE_TUNING = TuneClusters(
    count_factor=1.15,
    layers_factor=1.2,
    alphas=(0.0, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0),
    full_power_shares=(0.0, 0.1, 0.25, 0.5),
    order=("clusters", "alpha", "layers", "full_power_share") * 2,
    simulation=1.0,
    patience=3,
)
"""A comparison's references get it, and so does the start of a search that has the time."""


@dataclass(frozen=True, kw_only=True)
class OtherClusters(Clusters):
    """Another start with the tuned setting: by another seed, and with a few more or fewer."""

    count_factor: float

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        counts, now = search.problem.subnetwork_counts, len(plan.numbers())
        rounded = math.ceil if self.count_factor > 1 else math.floor
        count = min(max(rounded(self.count_factor * now), counts[0]), counts[-1])
        setting = search.cluster_setting or self.likely(search, plan)
        return self.plan(search, plan, setting._replace(clusters=count), search.seed)


def _ladder(lowest: int, middle: int, highest: int, factor: float) -> list[int]:
    """Whole numbers that include all three, and are about this factor apart."""
    steps = np.arange(
        -int(np.log(middle) / np.log(factor)) - 1, np.log(highest) / np.log(factor) + 1
    )
    return np.unique(np.rint(middle * factor**steps).clip(lowest, highest)).astype(int).tolist()


def _awake_antennas(search: Search, plan: Assignment) -> int:
    return int(search.problem.network.antennas @ awake_bss(plan))
