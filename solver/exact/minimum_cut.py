"""The minimum cut under limits, proven by SCIP's branch and bound if time allows."""

import threading
from dataclasses import dataclass

import numpy as np

from ..graph.reduction import cut_weight, reduce
from ..model.arrays import Floats
from ..model.assignment import Assignment
from ..model.bounds import Bounds
from ..model.pools import PoolMap
from ..runtime import clock
from ..runtime.control import Control
from .model import SCALED_CUT, CutModel

_POLL_S = 0.02


@dataclass(frozen=True)
class Cut:
    """No feasible cut weighs less than `bound`."""

    assignment: Assignment
    proven: bool
    bound: float


def minimum_cut(
    weights: Floats,
    bounds: Bounds,
    start: Assignment,
    control: Control,
    time_share: float = 1.0,
    pool_map: PoolMap | None = None,
) -> Cut:
    """Improve on the feasible `start` or prove it optimal, within a share of the time left.

    The first try drops the limits on BS counts, which lets the graph shrink much further. Its
    optimum stands if it keeps those limits anyway. With pools it hardly would.
    """
    deadline = clock.now() + time_share * control.remaining_s
    best, cut = start, cut_weight(weights, start)
    bound = _unavoidable_cut(weights, int(bounds.max_ues.max()))
    counts = np.bincount(start.bs, minlength=len(bounds.min_bs))
    relax = pool_map is None and bool(((bounds.min_bs < counts) & (counts < bounds.max_bs)).all())
    while cut > bound * (1 + 1e-12) and not control.should_stop and clock.now() < deadline:
        found, finished, dual_bound = _branch_and_bound(
            weights, bounds, pool_map, cut, relax, control, deadline
        )
        bound, scale = max(bound, dual_bound), cut
        feasible = found is None or bounds.admit(found)
        if found is not None and feasible and cut_weight(weights, found) < cut:
            best, cut = found, cut_weight(weights, found)
        if cut < scale / 10:  # Too small for SCIP's tolerances at the old scale: prove it again.
            bound = _unavoidable_cut(weights, int(bounds.max_ues.max()))
        elif finished and feasible:
            bound = cut
        elif finished and relax:
            relax = False
        else:
            break
    proven = cut <= bound * (1 + 1e-12)
    return Cut(best, proven, cut if proven else bound)


def _unavoidable_cut(weights: Floats, max_ues: int) -> float:
    """A lower bound on the cut: at best, each BS is with its `max_ues` strongest UEs."""
    return float(np.sort(weights, axis=0)[:-max_ues].sum())


def _branch_and_bound(
    weights: Floats,
    bounds: Bounds,
    pool_map: PoolMap | None,
    cut: float,
    relax: bool,
    control: Control,
    deadline: float,
) -> tuple[Assignment | None, bool, float]:
    """A cut below `cut` if SCIP found one, whether it finished, and its lower bound."""
    if relax:
        everything = np.full_like(bounds.max_bs, weights.shape[1])
        bounds = bounds._replace(min_bs=np.zeros_like(bounds.min_bs), max_bs=everything)
    graph = reduce(weights, cut, free_bss=relax)
    model = CutModel(graph, bounds, cut, pool_map)
    try:
        model.add_objective(lambda: control.should_stop)
        if control.should_stop:
            return None, False, 0.0
        _optimize(model, control, deadline)
        labels = model.best_labels()
        finished = model.scip.getStatus() in ("optimal", "infeasible")
        dual_bound = float(np.clip(model.scip.getDualbound() / SCALED_CUT, 0, 1)) * cut
        return None if labels is None else graph.expanded(labels), finished, dual_bound
    finally:
        model.scip.freeProb()


def _optimize(model: CutModel, control: Control, deadline: float) -> None:
    """SCIP forgets an interrupt that comes before it starts, so the watcher keeps sending them."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(_POLL_S):
            if control.cancelled:
                model.scip.interruptSolve()

    model.scip.setParam("limits/time", min(max(deadline - clock.now(), 0.0), 1e9))
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        model.scip.optimizeNogil()
    finally:
        done.set()
        watcher.join()
