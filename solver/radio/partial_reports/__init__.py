"""What becomes of the links that a matrix or a list of measurements leaves out."""

from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from ...model.arrays import Floats
from ...model.errors import Notice, require_one_of
from ...model.network import Network
from .estimate import Estimate, estimate_unreported, spread_over_bss
from .reports import Reports
from .warnings import truncated_reports, uncertain_estimate

UnreportedLinks = Literal["absent", "estimated"]


def with_unreported_links(
    network: Network, choice: UnreportedLinks | None, by_bs: Floats, deadline_s: float | None
) -> Network:
    """The network with the links that `choice` adds. Without a choice, it may get a warning.

    A link's gain is its reported level times its BS's factor in `by_bs`.
    """
    if choice is not None:
        require_one_of("network.unreported_links", choice, get_args(UnreportedLinks))
    if choice == "absent" or network.snr.nnz in (0, network.num_ues * network.num_bs):
        return network
    by_ue = np.ones(network.num_ues) if network.ue_tx_snr is None else network.ue_tx_snr
    levels = network.snr.copy()
    levels.data /= by_ue[network.link_ues] * by_bs[levels.indices]
    reports = Reports(levels)
    if choice is None:
        return _with_warning(network, truncated_reports(reports))
    estimate = estimate_unreported(reports, deadline_s)
    if estimate.links.nnz or estimate.far.any():
        network = _with_estimate(network, estimate, by_ue, by_bs)
    return _with_warning(network, uncertain_estimate(reports, estimate))


def _with_estimate(network: Network, estimate: Estimate, by_ue: Floats, by_bs: Floats) -> Network:
    # The minus sign tells the estimated links from the reported ones, in the order of their sum.
    links = estimate.links.copy()
    links.data *= np.repeat(by_ue, np.diff(links.indptr)) * by_bs[links.indices]
    snr = network.snr - links
    snr.sort_indices()
    is_estimated, snr.data = snr.data < 0, np.abs(snr.data)
    far = estimate.far * by_ue
    floor = spread_over_bss(far, snr) * by_bs
    ue_floor = None
    if network.downlink_gain is not None and floor.any():
        ue_floor = far * (floor.sum() / far.sum())
    return replace(network, snr=snr, floor=floor, ue_floor=ue_floor, is_estimated=is_estimated)


def _with_warning(network: Network, warning: Notice | None) -> Network:
    return replace(network, warnings=(*network.warnings, warning)) if warning else network
