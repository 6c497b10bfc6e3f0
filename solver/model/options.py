"""How to solve: the algorithm and its settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

from .errors import InputError, quoted, require_one_of, require_within
from .objectives import UTILITIES
from .objectives.of_rates import RateUtility
from .objectives.utility import Utility

Algorithm = Literal[
    "auto", "search", "p4", "bc2f", "brute_force", "ue_centric", "bs_centric", "bssr"
]
Objective = Literal["sum_capacity", "proportional_fair", "fair_rates"]
Effort = Literal["fast", "balanced", "thorough"]

DEFAULT_OBJECTIVE: Objective = "sum_capacity"
DEFAULT_EFFORT: Effort = "balanced"

_MAX_WEIGHT = 1e6
_MAX_MIN_RATE_BPS_HZ = 1_000


@dataclass(frozen=True)
class Options:
    """`objective` defaults to `sum_capacity` and `effort` to `balanced`.

    `ue_weights` are by id, default to 1, and go with the objective `fair_rates`. `time_limit_s`
    is for the algorithm, and `deadline_s` for the algorithm and the prediction together.

    With `power_control`, `fair_rates` also chooses each UE's power. It first meets the uplink rates
    `min_rate_bps_hz`, or by id `ue_min_rates_bps_hz`, as far as it can.
    """

    algorithm: Algorithm = "auto"
    objective: Objective | None = None
    effort: Effort | None = None
    time_limit_s: float = 60.0
    seed: int = 0
    ue_weights: Mapping[str, float] | None = None
    deadline_s: float | None = None
    power_control: bool = False
    min_rate_bps_hz: float | None = None
    ue_min_rates_bps_hz: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        require_one_of("solver.algorithm", self.algorithm, get_args(Algorithm))
        require_one_of("solver.objective", self.objective or DEFAULT_OBJECTIVE, get_args(Objective))
        require_one_of("solver.effort", self.effort or DEFAULT_EFFORT, get_args(Effort))
        require_within("solver.seed", self.seed, 0, 2**63 - 1)
        for field in ("time_limit_s", "deadline_s"):
            if (seconds := getattr(self, field)) is not None and not 0 < seconds <= 1e9:
                raise InputError(f"solver.{field}", "must be a positive number of seconds")
        if self.ue_weights and not self.utility.takes_ue_weights:
            names = " or ".join(name for name, each in UTILITIES.items() if each.takes_ue_weights)
            raise InputError("solver.ue_weights", f"weights need the objective {names}")
        for name, weight in (self.ue_weights or {}).items():
            if not 1 / _MAX_WEIGHT <= weight <= _MAX_WEIGHT:
                raise InputError(
                    "solver.ue_weights",
                    f"UE {quoted(name)} has {weight:g}; weights run from {1 / _MAX_WEIGHT:g} to "
                    f"{_MAX_WEIGHT:g}",
                )
        require_within("solver.min_rate_bps_hz", self.min_rate_bps_hz, 0, _MAX_MIN_RATE_BPS_HZ)
        for rate in (self.ue_min_rates_bps_hz or {}).values():
            require_within("solver.ue_min_rates_bps_hz", rate, 0, _MAX_MIN_RATE_BPS_HZ)

    @property
    def of_rounds(self) -> list[str]:
        """The options in use for which the search runs in rounds, at new powers or weights."""
        names = "power_control", "min_rate_bps_hz", "ue_min_rates_bps_hz"
        return [f"solver.{name}" for name in names if getattr(self, name)]

    def demands(self) -> dict[str, tuple[str, ...]]:
        """The options that differ from their default, and the algorithms that honour each."""
        found: dict[str, tuple[str, ...]] = dict.fromkeys(self.of_rounds, ("search",))
        if self.objective not in (None, DEFAULT_OBJECTIVE):
            found["solver.objective"] = ("search", "brute_force")
        if self.effort not in (None, DEFAULT_EFFORT):
            found["solver.effort"] = ("search",)
        return found

    @property
    def utility(self) -> Utility:
        """The objective's formula and settings."""
        return UTILITIES[self.objective or DEFAULT_OBJECTIVE]

    @property
    def is_of_rates(self) -> bool:
        """Whether the objective is one of single UEs' rates. The solver itself asks `utility`."""
        return isinstance(self.utility, RateUtility)

    @property
    def fair(self) -> bool:
        """Whether the objective is `proportional_fair`. The solver itself asks `utility`."""
        return self.objective == "proportional_fair"
