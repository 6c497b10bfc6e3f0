"""Pictures of results, each as a self-contained SVG document."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.arrays import Floats
from ..model.errors import InputError, quoted
from ..model.problem import Problem
from ..model.result import Result
from ..model.values import Range, as_floats, require_type
from ..svg.figure import WIDTH
from ..svg.picture import Picture
from ..svg.rate_cdf import draw_rate_cdf
from .gain_matrix import draw_gain_matrix
from .pools import PoolLayer
from .site_map import draw_map

_WIDTHS = Range(200, 10_000, is_whole=True)


def draw_plan(
    problem: Problem, result: Result, *, width: int = WIDTH, positions: bool = False
) -> Picture:
    """A map if the network has coordinates, and otherwise its gain matrix.

    With `positions`, its element `[data-layout]` lists where each UE and BS is drawn.
    """
    require_type("problem", problem, Problem)
    require_type("result", result, Result)
    network, assignment = problem.network, result.assignment()
    width = _WIDTHS.checked("width", width)
    assignment.check_fits(network, "result")
    layer = PoolLayer(network, assignment, problem.limits.pools or ())
    if network.ue_xy is None or network.bs_xy is None:
        figure = draw_gain_matrix(network, assignment, layer.of_subnetworks, width)
    else:
        warned = {warning.code: warning.ids for warning in result.warnings}
        figure = draw_map(network, assignment, layer, warned, width)
    if positions:
        figure.list_positions()
    return figure.picture()


def draw_rates(
    plans: Result | Mapping[Any, Any], *, min_rates_bps_hz: ArrayLike = (), width: int = WIDTH
) -> Picture:
    """The CDF of the UEs' rates, with a line at each of any minimum rates.

    One result gives its uplink and any downlink. A `Comparison`, or a dict of results or of arrays
    of rates by name, gives one uplink curve for each.
    """
    if isinstance(plans, Result):
        heading, curves = "Rates of single UEs", plans.rates_by_direction()
    else:
        require_type("plans", plans, Mapping, "; give one result, or a dict of them by name")
        uplinks = {str(name): getattr(each, "uplink_bps_hz", each) for name, each in plans.items()}
        heading = "Uplink rates of single UEs"
        curves = {name: _checked(name, each) for name, each in uplinks.items() if each is not None}
    if not curves:
        raise InputError("plans", "there are no rates to draw")
    minimums = np.unique(as_floats("min_rates_bps_hz", min_rates_bps_hz))
    width = _WIDTHS.checked("width", width)
    return draw_rate_cdf(heading, curves, minimums[minimums > 0].tolist(), width).picture()


def _checked(name: str, given: ArrayLike) -> Floats:
    rates = as_floats("plans", given).ravel()
    if not (rates.size and np.isfinite(rates).all() and rates.min() >= 0):
        raise InputError("plans", f"{quoted(name)} needs rates that are finite and not negative")
    return rates
