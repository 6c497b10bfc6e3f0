"""Splits a radio network into subnetworks and predicts each UE's rate. See docs/python.md."""

from .comparison.run import METHODS, PROOF_TIME_LIMIT_S, compare, default_methods
from .comparison.sweep import Sweep, vary
from .comparison.table import Comparison, MethodResult
from .model.arrays import Bools, Complexes, Floats, Ints
from .model.assignment import Assignment
from .model.constraints import Constraints, Violation
from .model.errors import InputError, Notice, quoted, some_of
from .model.formats import FORMAT_VERSION, oldest_format
from .model.network import Network
from .model.options import Algorithm, Effort, Objective, Options
from .model.pools import Pool
from .model.previous import Change, Previous, SiteKind
from .model.problem import Problem
from .model.result import (
    BaseStationResult,
    Capacity,
    Rates,
    RateStatistics,
    Result,
    Subnetwork,
    Termination,
    UeResult,
)
from .model.storage import NewerFormatError, dump_problem, load_problem
from .plots import draw_plan, draw_rates
from .prediction.explanation import ExplainedLink, Explanation, Interferer, explain
from .prediction.scoring import score
from .radio.channels import channel_shape, network_from_channels
from .radio.coordinates import network_from_sites
from .radio.levels import network_from_links, network_from_matrix
from .radio.link_budget import Radio
from .radio.partial_reports import UnreportedLinks
from .radio.path_loss import PathLoss, PathLossModel
from .radio.plausibility import unit_doubt
from .radio.report_filter import ReportFilter
from .radio.sites import Sites
from .radio.units import MAX_ABS_DB, SCALES, Unit
from .runtime.control import Control
from .runtime.threads import usable_cores
from .solve import solve
from .start_up import compile_portably, compiled_share, warm_up
from .svg.picture import Picture

__all__ = [
    "FORMAT_VERSION",
    "MAX_ABS_DB",
    "METHODS",
    "PROOF_TIME_LIMIT_S",
    "SCALES",
    "Algorithm",
    "Assignment",
    "BaseStationResult",
    "Bools",
    "Capacity",
    "Change",
    "Comparison",
    "Complexes",
    "Constraints",
    "Control",
    "Effort",
    "ExplainedLink",
    "Explanation",
    "Floats",
    "InputError",
    "Interferer",
    "Ints",
    "MethodResult",
    "Network",
    "NewerFormatError",
    "Notice",
    "Objective",
    "Options",
    "PathLoss",
    "PathLossModel",
    "Picture",
    "Pool",
    "Previous",
    "Problem",
    "Radio",
    "RateStatistics",
    "Rates",
    "ReportFilter",
    "Result",
    "SiteKind",
    "Sites",
    "Subnetwork",
    "Sweep",
    "Termination",
    "UeResult",
    "Unit",
    "UnreportedLinks",
    "Violation",
    "channel_shape",
    "compare",
    "compile_portably",
    "compiled_share",
    "default_methods",
    "draw_plan",
    "draw_rates",
    "dump_problem",
    "explain",
    "load_problem",
    "network_from_channels",
    "network_from_links",
    "network_from_matrix",
    "network_from_sites",
    "oldest_format",
    "quoted",
    "score",
    "solve",
    "some_of",
    "unit_doubt",
    "usable_cores",
    "vary",
    "warm_up",
]
