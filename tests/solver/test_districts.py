"""The start of a network so large that METIS takes it district by district."""

import numpy as np
import pytest

from cellfree_net.solver import Constraints, Problem
from cellfree_net.solver.graph import metis
from cellfree_net.solver.graph.metis import MetisRun
from cellfree_net.solver.graph.multilevel import multilevel_start
from cellfree_net.solver.graph.strong_links import strong_links
from cellfree_net.solver.model.bounds import Bounds
from testbed.networks import Case


@pytest.mark.parametrize("kind", ["sparse", "very_sparse"])
def test_districts_keep_as_many_links_inside_as_one_run_and_a_stopped_start_most(kind, monkeypatch):
    network = Case(kind, 6_500, 1_500, 10).network(0)
    graph, bounds = (
        strong_links(network, 16, 1.0),
        Bounds.of_problem(Problem(network, Constraints(10))),
    )

    def share_inside(run):
        start = multilevel_start(graph, bounds, run)
        assert bounds.admit(start)
        return np.sum(graph.ue_share * (start.ue[graph.link_ues()] == start.bs[graph.ue_bs]))

    by_districts, stopped = share_inside(MetisRun()), share_inside(MetisRun(stopped=lambda: True))
    monkeypatch.setattr(metis, "_FEWEST_DISTRICTS", np.inf)
    whole = share_inside(MetisRun())
    assert by_districts > 0.99 * whole
    assert 0.8 * whole < stopped < by_districts


def test_a_huge_network_with_hardly_any_links_gets_a_feasible_start():
    network = Case("very_sparse", 6_500, 1_500, 10).network(0)
    network.snr.data[8:] = 0
    network.snr.eliminate_zeros()
    bounds = Bounds.of_problem(Problem(network, Constraints(10)))
    for run in (MetisRun(), MetisRun(stopped=lambda: True)):
        assert bounds.admit(multilevel_start(strong_links(network, 16, 1.0), bounds, run))
