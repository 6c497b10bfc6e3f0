"""How to solve: the algorithm and its settings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from .columns import HIGHEST_MIN_RATE_BPS_HZ
from .errors import InputError, require_one_of
from .objectives import UTILITIES
from .objectives.of_rates import RateUtility
from .objectives.utility import Utility
from .values import (
    PerSite,
    Range,
    as_number,
    as_switch,
    by_id,
    check_numbers,
    is_several,
    move_if_several,
    per_site,
    set_field,
)

Algorithm = Literal[
    "auto", "search", "p4", "bc2f", "brute_force", "ue_centric", "bs_centric", "bssr"
]
Objective = Literal["sum_capacity", "proportional_fair", "fair_rates"]
Effort = Literal["fast", "balanced", "thorough"]

DEFAULT_OBJECTIVE: Objective = "sum_capacity"
DEFAULT_EFFORT: Effort = "balanced"

_MIN_RATE_BPS_HZ, _MIN_RATE_BPS = Range(0, HIGHEST_MIN_RATE_BPS_HZ), Range(0, 1e15)
_RANGES = {
    "seed": Range(0, 2**63 - 1, is_whole=True),
    "min_rate_bps_hz": _MIN_RATE_BPS_HZ,
    "min_rate_bps": _MIN_RATE_BPS,
}
_BY_UE = {
    "ue_weights": Range(1e-6, 1e6),
    "ue_min_rates_bps_hz": _MIN_RATE_BPS_HZ,
    "ue_min_rates_bps": _MIN_RATE_BPS,
}

MIN_RATES = ("min_rate_bps_hz", "ue_min_rates_bps_hz", "min_rate_bps", "ue_min_rates_bps")
AIMS = ("power_control", "downlink_power_control", *MIN_RATES, "sleep")
"""The options that only the search under `fair_rates` takes."""


@dataclass(frozen=True)
class Options:
    """`objective` defaults to `sum_capacity` and `effort` to `balanced`.

    `ue_weights` are by id or in input order, default to 1, and go with the objective `fair_rates`.
    `time_limit_s` is for the algorithm, and `deadline_s` for that and the prediction together.

    With `power_control`, `fair_rates` also chooses each UE's power. It first meets the uplink rates
    `min_rate_bps_hz`, or each UE's own in `ue_min_rates_bps_hz`, as far as it can.
    `min_rate_bps` and `ue_min_rates_bps` are the same in bit/s. With `downlink_power_control`, it
    chooses each UE's downlink power too. With `sleep`, as many BSs sleep as the minimums allow.
    """

    algorithm: Algorithm = "auto"
    objective: Objective | None = None
    effort: Effort | None = None
    time_limit_s: float = 60.0
    seed: int = 0
    ue_weights: PerSite | None = None
    deadline_s: float | None = None
    power_control: bool = False
    min_rate_bps_hz: float | None = None
    ue_min_rates_bps_hz: PerSite | None = None
    downlink_power_control: bool = False
    min_rate_bps: float | None = None
    ue_min_rates_bps: PerSite | None = None
    sleep: bool = False

    def __post_init__(self) -> None:
        require_one_of("solver.algorithm", self.algorithm, get_args(Algorithm))
        for name, choices in (("objective", Objective), ("effort", Effort)):
            if is_several(choice := getattr(self, name)) or choice:
                require_one_of(f"solver.{name}", choice, get_args(choices))
        move_if_several(self, "solver", "min_rate_bps_hz", "ue_min_rates_bps_hz")
        move_if_several(self, "solver", "min_rate_bps", "ue_min_rates_bps")
        check_numbers(self, "solver", _RANGES)
        if self.min_rate_bps is not None and self.min_rate_bps_hz is not None:
            raise InputError("solver.min_rate_bps", "give this or min_rate_bps_hz, and not both")
        for name in ("time_limit_s", "deadline_s"):
            if (seconds := getattr(self, name)) is not None:
                set_field(self, name, seconds := as_number(f"solver.{name}", seconds))
                if not 0 < seconds <= 1e9:
                    raise InputError(f"solver.{name}", "must be a positive number of seconds")
        for name in ("power_control", "downlink_power_control", "sleep"):
            set_field(self, name, as_switch(f"solver.{name}", getattr(self, name)))
        for name, allowed in _BY_UE.items():
            set_field(self, name, per_site(f"solver.{name}", getattr(self, name), "UE", allowed))
        if self.ue_weights and not self.utility.takes_ue_weights:
            names = " or ".join(name for name, each in UTILITIES.items() if each.takes_ue_weights)
            raise InputError("solver.ue_weights", f"weights need the objective {names}")

    def for_ues(self, ue_ids: Sequence[str]) -> "Options":
        """The same options, with any arrays turned into dicts by these ids."""
        given = {name: values for name in _BY_UE if (values := getattr(self, name))}
        own: dict[str, Any] = {
            name: by_id(f"solver.{name}", values, ue_ids, "UE") for name, values in given.items()
        }
        return self if own == given else replace(self, **own)

    @property
    def of_rounds(self) -> list[str]:
        """The options in use for which the search runs in rounds, at new powers or weights."""
        return [f"solver.{name}" for name in ("power_control", *MIN_RATES) if getattr(self, name)]

    def demands(self) -> dict[str, tuple[str, ...]]:
        """The options that differ from their default, and the algorithms that honour each."""
        found: dict[str, tuple[str, ...]] = {
            f"solver.{name}": ("search",) for name in AIMS if getattr(self, name)
        }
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
