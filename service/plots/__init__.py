"""A picture of an assignment, as a self-contained SVG document."""

from cellfree_net.service.plots.gain_matrix import draw_gain_matrix
from cellfree_net.service.plots.site_map import draw_map
from cellfree_net.solver import Assignment, Network

__all__ = ["render_svg"]


def render_svg(network: Network, assignment: Assignment) -> str:
    """Draw a map when the network has coordinates, and otherwise its gain matrix."""
    if network.ue_xy is None or network.bs_xy is None:
        return draw_gain_matrix(network, assignment).to_svg()
    return draw_map(network.ue_xy, network.bs_xy, assignment, network.geographic).to_svg()
