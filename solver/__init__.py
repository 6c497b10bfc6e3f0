"""Splits a radio network into subnetworks and predicts their capacity. Arrays in, arrays out."""

from .assignment import Assignment, Previous
from .constraints import Constraints, Violation
from .control import Control, Termination
from .errors import InputError, Notice
from .network import Network
from .options import Algorithm, Effort, Objective, Options
from .problem import Problem
from .radio.coordinates import network_from_sites
from .radio.layout import Sites
from .radio.levels import network_from_links, network_from_matrix
from .radio.link_budget import Radio
from .radio.path_loss import PathLoss, PathLossModel
from .radio.units import Unit
from .result import Capacity, Result, Subnetwork
from .scoring import score
from .solve import solve, warm_up
from .storage import dump_problem, load_problem

__all__ = [
    "Algorithm",
    "Assignment",
    "Capacity",
    "Constraints",
    "Control",
    "Effort",
    "InputError",
    "Network",
    "Notice",
    "Objective",
    "Options",
    "PathLoss",
    "PathLossModel",
    "Previous",
    "Problem",
    "Radio",
    "Result",
    "Sites",
    "Subnetwork",
    "Termination",
    "Unit",
    "Violation",
    "dump_problem",
    "load_problem",
    "network_from_links",
    "network_from_matrix",
    "network_from_sites",
    "score",
    "solve",
    "warm_up",
]
