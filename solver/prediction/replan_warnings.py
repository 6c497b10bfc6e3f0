"""The warnings of a re-plan: caps that could not be kept, and a plan in force that is amiss."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from ..model.assignment import UNASSIGNED, Assignment, awake_bss
from ..model.columns import DOWNLINK_POWER, PILOTS, POWER_BACKOFF
from ..model.errors import Notice
from ..model.network import Network
from ..model.previous import Previous, changed_ues
from ..model.problem import Problem

# A plan does not fit if it puts UEs with their strongest BS hardly more often than chance does: by
# less than this part of the way from chance to always.
_LEAST_FIT = 0.25
# It must also cost them this much on average, with each UE's loss counted up to the second figure.
_LEAST_LOSS_DB, _MOST_LOSS_DB = 5.0, 20.0
# Fewer UEs can be placed like that by a good plan.
_FEWEST_UES = 10


def replan_warnings(problem: Problem, plan: Assignment) -> Iterator[Notice]:
    if (previous := problem.previous) is not None:
        yield from _of_caps(problem, previous, plan)
        yield from _of_unused_powers(problem, previous)
        yield from _of_unused_sleep(problem, previous)
        yield from _of_fit(problem.network, previous.assignment)


def _of_caps(problem: Problem, previous: Previous, plan: Assignment) -> Iterator[Notice]:
    ue_ids = problem.network.ue_ids
    if (cap := previous.max_handovers) is not None:
        ids = tuple(ue_ids[ue] for ue in previous.changes(plan)[0])
        if len(ids) > cap:
            message = f"The constraints force {len(ids)} handovers; max_handovers is {cap}."
            yield Notice("handovers_forced", message, ids)
    for name, columns, cause in (
        ("pilot", [PILOTS], "their pilots no longer exist"),
        ("power", [POWER_BACKOFF, DOWNLINK_POWER], "their powers are not allowed now"),
    ):
        if (cap := getattr(previous, f"max_{name}_changes")) is not None:
            ids = tuple(compress(ue_ids, changed_ues(previous, plan, *columns)))
            if len(ids) > cap:
                message = (
                    f"{len(ids)} UE(s) get a new {name}, and max_{name}_changes is {cap}: for "
                    f"some, {cause}."
                )
                yield Notice(f"{name}_changes_forced", message, ids)


def _of_unused_powers(problem: Problem, previous: Previous) -> Iterator[Notice]:
    before, options = previous.assignment, problem.options
    is_controlled = problem.network.power_backoff_db is not None or options.power_control
    if before.power_backoff_db is not None and before.power_backoff_db.any() and not is_controlled:
        message = (
            "previous.power_backoff_db is not used without solver.power_control, so this plan has "
            "every UE at its highest power."
        )
        yield Notice("ignored_setting", message)
    if before.downlink_power_dbm is not None and not options.downlink_power_control:
        message = (
            "previous.downlink_power_dbm is not used without solver.downlink_power_control, so a "
            "fixed rule shares out the BSs' power."
        )
        yield Notice("ignored_setting", message)


def _of_unused_sleep(problem: Problem, previous: Previous) -> Iterator[Notice]:
    if not (problem._chooses_awake_bss or awake_bss(previous.assignment).all()):
        message = (
            "previous.sleeping_base_stations is not used without solver.sleep or "
            "max_awake_base_stations, so this plan has every BS awake."
        )
        yield Notice("ignored_setting", message)


def _of_fit(network: Network, before: Assignment) -> Iterator[Notice]:
    strongest = network.strongest_bss()
    ues = np.flatnonzero((before.ue != UNASSIGNED) & (strongest != UNASSIGNED))
    if len(ues) < _FEWEST_UES:
        return
    own, best = before.ue[ues] + 1, before.bs[strongest[ues]] + 1
    size = max(own.max(), best.max()) + 1
    chance = np.bincount(own, minlength=size) @ np.bincount(best, minlength=size) / len(ues) ** 2
    if (share := np.mean(own == best)) >= chance + _LEAST_FIT * (1 - chance):
        return
    serving = network.strongest_bss(before.ue[network.link_ues] == before.bs[network.snr.indices])
    ratio = network.snr[ues, serving[ues]] * (serving[ues] >= 0) / network.snr[ues, strongest[ues]]
    loss_db = -10 * np.log10(np.maximum(ratio, 10 ** (-_MOST_LOSS_DB / 10)))
    if loss_db.mean() > _LEAST_LOSS_DB:
        message = (
            f"The previous plan does not fit these links: only {share:.0%} of its UEs are with "
            f"their strongest BS, where chance gives {chance:.0%}. If it is of another network, or "
            "ids have changed their meaning, solve without previous: a re-plan stays near its "
            "start."
        )
        yield Notice("previous_does_not_fit", message)
