"""Networks from positions and a path-loss model."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..model.assignment import Assignment
from ..model.errors import InputError, Notice, quoted
from ..model.network import Network
from ..model.values import POSITIVE_COUNT, as_number, checked_ids, require_type
from .layout import Layout
from .link_budget import Radio, has_downlink, radio_or_default
from .listing import all_links, strongest_links
from .path_loss import PathLoss
from .propagation import Propagation
from .site_warnings import site_warnings
from .sites import Sites

ALL_LINKS_UP_TO = 1_000_000
MIN_LINKS_PER_BS = 200
# Unlisted links are sent at the BSs' mean load, which is coarser than counting them as noise.
_DOWNLINK_FACTOR = 2
_LINKS_PER_S = 200_000
MAX_LISTED_LINKS = 25_000_000

_FIELD = "network.coordinates"


def network_from_sites(
    ues: Sites | ArrayLike,
    base_stations: Sites | ArrayLike,
    *,
    max_ues: int,
    path_loss: PathLoss | None = None,
    radio: Radio | None = None,
    assignment: Assignment | None = None,
    deadline_s: float | None = None,
    check_links: Callable[[int], None] | None = None,
) -> Network:
    """Compute every link; in a large network, list each BS's strongest and sum up the rest.

    In place of `Sites`, give anything that it takes as its `points`.
    `max_ues` sets how many links a BS needs listed. Those inside the subnetworks of an `assignment`
    that is to be scored are listed too. With a `deadline_s` too short to handle all links, even a
    network of moderate size counts as large. `check_links` is told about how many links will be
    listed, and can raise before they take time and memory.
    """
    ues, base_stations = Sites.of(ues), Sites.of(base_stations)
    path_loss, radio = path_loss or PathLoss(), radio_or_default(radio)
    require_type("path_loss", path_loss, PathLoss)
    max_ues = POSITIVE_COUNT.checked("constraints.max_ues", max_ues)
    deadline_s = None if deadline_s is None else as_number("deadline_s", deadline_s)
    ue_ids = checked_ids(f"{_FIELD}.ues", ues.ids, len(ues.points), "ue")
    bs_ids = checked_ids(
        f"{_FIELD}.base_stations", base_stations.ids, len(base_stations.points), "bs"
    )
    layout = Layout(ues, base_stations, path_loss)
    tx_snr_db = radio.tx_snr_db(ue_ids)
    keep = _links_per_bs(len(ue_ids), bs_ids, radio, max_ues, deadline_s)
    if check_links:
        check_links(keep * len(bs_ids))
    if assignment and (len(assignment.ue), len(assignment.bs)) != (len(ue_ids), len(bs_ids)):
        raise InputError("assignment", "it needs one number for each UE and each BS")

    propagation = Propagation(layout, path_loss, tx_snr_db)
    if keep == len(ue_ids):
        snr, floor, ue_floor = all_links(propagation, len(ue_ids), len(bs_ids))
    else:
        snr, floor, ue_floor = strongest_links(propagation, layout, keep, assignment)
    warnings = [*site_warnings(ues, base_stations, layout, path_loss)]
    warnings += propagation.warnings(ue_ids, snr)
    if ids := tuple(bs_ids[bs] for bs in layout.stacked_bss()):
        message = (
            f"{len(ids)} BSs, first {quoted(ids[0])}, share their position with another and are "
            "taken as omnidirectional. If they are sectors, give each its azimuth_deg."
        )
        warnings.append(Notice("colocated_base_stations", message, ids))
    network = Network(
        snr=snr,
        floor=floor,
        ue_ids=ue_ids,
        bs_ids=bs_ids,
        ue_xy=layout.ue_xy,
        bs_xy=layout.bs_xy,
        geographic=layout.geographic,
        warnings=tuple(warnings),
        ue_floor=ue_floor if ue_floor.any() and has_downlink(radio) else None,
        bs_azimuth_deg=None if np.isnan(layout.azimuths_deg).all() else layout.azimuths_deg,
        **radio.network_fields(ue_ids, bs_ids),
    )
    return radio.with_fractional_powers(network)


def _links_per_bs(
    num_ues: int, bs_ids: Sequence[str], radio: Radio, max_ues: int, deadline_s: float | None
) -> int:
    """Enough for a subnetwork's own UEs and for all interferers that its antennas can suppress."""
    num_bs = len(bs_ids)
    if num_ues * num_bs <= min(ALL_LINKS_UP_TO, _LINKS_PER_S * (deadline_s or np.inf)):
        return num_ues
    antennas_per_ue = radio.antennas(bs_ids).sum() / num_ues
    least = MIN_LINKS_PER_BS * (_DOWNLINK_FACTOR if has_downlink(radio) else 1)
    keep = min(num_ues, max(least, int(16 * max_ues * max(1.0, antennas_per_ue))))
    if keep * num_bs > MAX_LISTED_LINKS:
        raise InputError(
            "constraints.max_ues",
            f"subnetworks of {max_ues} UEs need {keep * num_bs:,} links of this network, over the "
            f"limit of {MAX_LISTED_LINKS:,}; use smaller subnetworks",
        )
    return keep
