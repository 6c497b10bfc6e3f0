"""The limits on a plan, and the one check of an assignment against them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .assignment import Assignment, awake_bss
from .awake_limits import AwakeLimits
from .errors import InputError, quoted, require_known, some_of
from .network import Network
from .pools import Pool, PoolMap, map_pools
from .values import POSITIVE_COUNT, as_ids, check_numbers, require_type, set_field

# Every algorithm keeps `max_ues`. These also keep the pools and the limits on BSs.
_HONOUR_BS_LIMITS = ("search", "p4", "brute_force", "evaluation")
# `p4` and `bc2f` always use the fewest subnetworks. The baselines use as many as they come to.
_HONOUR_THE_COUNT = (*_HONOUR_BS_LIMITS, "bc2f")
_COUNTS = (
    "max_ues",
    "min_base_stations",
    "max_base_stations",
    "max_subnetworks",
    "max_connected_ues",
    "max_awake_base_stations",
)
_SCHEDULER_ADVICE = ". With network.scheduler, max_ues limits only the UEs that are served at once"


@dataclass(frozen=True)
class Violation:
    """A constraint that an evaluated assignment breaks."""

    constraint: str
    """The name of the field in `constraints`, or `bs_tx_power_dbm` for a BS that is overloaded."""
    subnetwork: int
    """The number of the subnetwork that breaks it."""
    message: str
    """By how much, in words."""


@dataclass(frozen=True)
class Constraints:
    """Limits on each subnetwork, which always needs at least one BS, and on their number.

    Under a scheduler, `max_ues` limits the UEs that a subnetwork serves at once, and only
    `max_connected_ues` those that it has.

    The plan chooses which BSs are awake, up to `max_awake_base_stations`. Those whose ids are in
    `always_awake` never sleep. The limits on a subnetwork's BSs count its sleeping ones too.
    """

    max_ues: int
    min_base_stations: int | None = None
    max_base_stations: int | None = None
    max_subnetworks: int | None = None
    pools: Sequence[Pool] | None = None
    max_connected_ues: int | None = None
    max_awake_base_stations: int | None = None
    always_awake: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.pools is not None:
            require_type("constraints.pools", self.pools, Iterable, "; give a list of Pool")
            set_field(self, "pools", tuple(self.pools))
            for number, pool in enumerate(self.pools):
                require_type(f"constraints.pools[{number}]", pool, Pool)
        if self.always_awake is not None:
            if isinstance(self.always_awake, str):
                raise InputError("constraints.always_awake", "must be a list of ids, not one id")
            names = as_ids("constraints.always_awake", self.always_awake)
            set_field(self, "always_awake", names or None)
        check_numbers(self, "constraints", dict.fromkeys(_COUNTS, POSITIVE_COUNT))
        if self.max_base_stations is not None and self.max_base_stations < self.min_bs:
            raise InputError(
                "constraints.max_base_stations",
                f"{self.max_base_stations} is below min_base_stations ({self.min_bs})",
            )

    @property
    def min_bs(self) -> int:
        return self.min_base_stations or 1

    def max_ues_in(self, network: Network) -> int:
        """The most UEs that a subnetwork may have, or the number of UEs if that is less."""
        return min(member_limit(self, network)[1], network.num_ues)

    def max_bs(self, network: Network) -> int:
        return min(self.max_base_stations or network.num_bs, network.num_bs)

    def pool_map(self, network: Network) -> PoolMap:
        return map_pools(self.pools, network, self.min_bs, self.max_bs(network))

    wiring = pool_map  # Its released name.

    def num_subnetworks(self, network: Network) -> int:
        """The paper's M* = ceil(K / Kmax), or more where the BS limit or the pools need more."""
        return max(
            ceil_div(network.num_ues, self.max_ues_in(network)),
            int(self.pool_map(network).fewest.sum()),
        )

    def demands(self) -> dict[str, tuple[str, ...]]:
        """The optional constraints in force, by field, and the algorithms that honour each."""
        optional = (
            ("min_base_stations", self.min_bs > 1, _HONOUR_BS_LIMITS),
            ("max_base_stations", self.max_base_stations, _HONOUR_BS_LIMITS),
            ("max_subnetworks", self.max_subnetworks, _HONOUR_THE_COUNT),
            ("pools", self.pools is not None, _HONOUR_BS_LIMITS),
            (cap_on_awake_bss(self), cap_on_awake_bss(self), ("search", "evaluation")),
        )
        return {f"constraints.{name}": those for name, is_set, those in optional if is_set}

    def most_subnetworks(self, network: Network) -> int:
        """The most subnetworks that the BSs and the pools allow."""
        return int(self.pool_map(network).most.sum())

    def subnetwork_counts(self, network: Network, free_by_default: bool) -> range:
        """From the fewest possible up to `max_subnetworks`, or to one more for each UE."""
        fewest, most = self.num_subnetworks(network), self.most_subnetworks(network)
        cap = self.max_subnetworks or (most if free_by_default else fewest)
        return range(fewest, min(cap, most, fewest + network.num_ues) + 1)

    def check_feasible(self, network: Network) -> None:
        """Refuse limits that no assignment meets, naming the nearest value that works."""
        num_ues, num_bs, pool_map = network.num_ues, network.num_bs, self.pool_map(network)
        advice = _SCHEDULER_ADVICE if network.activity is None else ""
        if (too_small := (pool_map.sizes > 0) & (pool_map.most == 0)).any():
            pool = int(np.where(too_small, pool_map.sizes, num_bs + 1).argmin())
            raise InputError(
                "constraints.min_base_stations",
                f"{self.min_bs} is more than {self._owner(pool)}'s {pool_map.sizes[pool]} BSs; "
                f"the largest feasible min_base_stations is {pool_map.sizes[pool]}",
            )
        name, room = member_limit(self, network)
        if (needed := ceil_div(num_ues, room)) > (most := int(pool_map.most.sum())):
            raise InputError(
                f"constraints.{name}",
                f"{num_ues} UEs at {room} each need {needed} subnetworks, but {num_bs} BSs "
                f"at {self.min_bs} or more each make at most {most}"
                f"{' in these pools' if self.pools else ''}; "
                f"the smallest feasible {name} is {ceil_div(num_ues, most)}{advice}",
            )
        if (pool_map.fewest > pool_map.most).any():
            largest = -(-pool_map.sizes // np.maximum(pool_map.most, 1))
            pool = int(largest.argmax())
            raise InputError(
                "constraints.max_base_stations",
                f"{self._owner(pool)}'s {pool_map.sizes[pool]} BSs do not divide into at most "
                f"{pool_map.most[pool]} subnetwork(s) of {self.min_bs} to "
                f"{self.max_base_stations}; "
                f"the smallest feasible max_base_stations is {largest[pool]}",
            )
        if (fewest := self.num_subnetworks(network)) > (self.max_subnetworks or fewest):
            raise InputError(
                "constraints.max_subnetworks",
                f"{num_ues} UEs and {num_bs} BSs do not fit into {self.max_subnetworks} "
                f"subnetwork(s) of these limits; the smallest feasible max_subnetworks is {fewest}"
                f"{advice * (needed > (self.max_subnetworks or needed))}",
            )

    def violations(self, assignment: Assignment, network: Network | None = None) -> list[Violation]:
        """The `network` has the ids of the pools' BSs, and says whether there is a scheduler."""
        found, members = [], assignment.members()
        member_name, room = member_limit(self, network)
        all_layers = [0] * len(members) if assignment.layers is None else assignment.layers.tolist()
        for number, (ues, bss), layers in zip(
            assignment.numbers(), members, all_layers, strict=True
        ):
            max_bs = self.max_base_stations or len(bss)
            for name, broken, count, kind, limit in (
                (member_name, len(ues) > room, len(ues), "UEs", room),
                ("max_ues", layers > self.max_ues, layers, "layers", self.max_ues),
                ("min_base_stations", len(bss) < self.min_bs, len(bss), "BSs", self.min_bs),
                ("max_base_stations", len(bss) > max_bs, len(bss), "BSs", max_bs),
            ):
                if broken:
                    message = f"Subnetwork {number} has {count} {kind}; {name} is {limit}."
                    found.append(Violation(name, int(number), message))
        numbers, cap = assignment.numbers(), self.max_subnetworks
        if cap is not None and len(numbers) > cap:
            message = f"There are {len(numbers)} subnetworks; max_subnetworks is {cap}."
            found.append(Violation("max_subnetworks", int(numbers[cap]), message))
        if self.pools is not None:
            if network is None:
                raise TypeError("constraints with pools need the network to find violations")
            found += _pool_violations(self.pools, self.pool_map(network), assignment)
        if cap_on_awake_bss(self) or self.always_awake:
            if network is None:
                raise TypeError("limits on awake BSs need the network to find violations")
            found += _awake_violations(self, network, assignment)
        return found

    def _owner(self, pool: int) -> str:
        return f"pool {quoted(self.pools[pool].id)}" if self.pools else "the network"


def member_limit(limits: Constraints, network: Network | None) -> tuple[str, int]:
    """The field that limits a subnetwork's UEs, and its value."""
    if network is None or network.activity is None:
        return "max_ues", limits.max_ues
    return "max_connected_ues", limits.max_connected_ues or network.num_ues


def most_layers(limits: Constraints, network: Network) -> int:
    return min(limits.max_ues, network.pilot_length or limits.max_ues)


def cap_on_awake_bss(limits: Constraints) -> str | None:
    """The first field of `constraints` that caps them, if any does."""
    if limits.max_awake_base_stations is not None:
        return "max_awake_base_stations"
    for number, pool in enumerate(limits.pools or ()):
        if pool.max_awake_base_stations is not None:
            return f"pools[{number}].max_awake_base_stations"
    return None


def awake_limits(limits: Constraints, network: Network) -> AwakeLimits:
    always = set(limits.always_awake or ())
    require_known("constraints.always_awake", always, network.bs_ids, "BS")
    caps = [pool.max_awake_base_stations for pool in limits.pools or ()] or [None]
    return AwakeLimits(
        np.array([name in always for name in network.bs_ids]),
        limits.pool_map(network),
        np.array([network.num_bs if cap is None else cap for cap in caps], dtype=np.int64),
        limits.max_awake_base_stations or network.num_bs,
    )


def _awake_violations(
    limits: Constraints, network: Network, plan: Assignment
) -> Iterator[Violation]:
    """A cap is broken by the subnetwork of the first awake BS beyond it."""
    allowed, awake = awake_limits(limits, network), awake_bss(plan)
    for bs in np.flatnonzero(allowed.always & ~awake):
        message = f"BS {quoted(network.bs_ids[bs])} sleeps, but is in always_awake."
        yield Violation("always_awake", int(plan.bs[bs]), message)
    if len(bss := np.flatnonzero(awake)) > (cap := allowed.cap):
        message = f"{len(bss)} BSs are awake; max_awake_base_stations is {cap}."
        yield Violation("max_awake_base_stations", int(plan.bs[bss[cap]]), message)
    for pool in np.flatnonzero(allowed.room_by_pool(awake) < 0).tolist():
        assert limits.pools is not None
        own, cap = bss[allowed.pool_map.of_bs[bss] == pool], allowed.pool_caps[pool]
        message = (
            f"Pool {quoted(limits.pools[pool].id)} has {len(own)} BSs awake; "
            f"its max_awake_base_stations is {cap}."
        )
        yield Violation("pools", int(plan.bs[own[cap]]), message)


def _pool_violations(
    pools: Sequence[Pool], pool_map: PoolMap, assignment: Assignment
) -> Iterator[Violation]:
    """A subnetwork that spans pools takes room in each."""
    hosted: list[list[int]] = [[] for _ in pools]
    for number, (_, bss) in zip(assignment.numbers().tolist(), assignment.members(), strict=True):
        spanned = sorted(set(pool_map.of_bs[bss].tolist()))
        for pool in spanned:
            hosted[pool].append(number)
        if len(spanned) > 1:
            names = some_of([quoted(pools[pool].id) for pool in spanned])
            yield Violation("pools", number, f"Subnetwork {number} spans the pools {names}.")
    for given, numbers in zip(pools, hosted, strict=True):
        if (cap := given.max_subnetworks) is not None and len(numbers) > cap:
            message = (
                f"Pool {quoted(given.id)} has {len(numbers)} subnetworks; "
                f"its max_subnetworks is {cap}."
            )
            yield Violation("pools", numbers[cap], message)


def ceil_div(a: int, b: int) -> int:
    return -(-a // b)
