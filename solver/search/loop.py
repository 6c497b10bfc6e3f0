"""The `search` algorithm: one loop that improves one plan."""

from functools import partial

from ..model.problem import Problem
from ..runtime.control import Control, Outcome
from .stages import Stage, stages_of
from .state import Search
from .timer import Timer


def search(problem: Problem, control: Control) -> Outcome:
    timer = Timer(control)
    state = Search(problem, timer)
    stages = stages_of(state)
    for index, stage in enumerate(stages):
        if stage.when(state) and (stage.runs_late or not timer.stopped()):
            to_come = sum(each.share for each in stages[index:] if each.when(state))
            with timer.part(timer.share_left * stage.share / to_come):
                _run(stage, state)
    return Outcome(state.best.published, timer.termination)


def _run(stage: Stage, state: Search) -> None:
    plan, timer = state.best.plan, state.timer
    if not stage.continues:
        state.begin_stage(stage.tuning, stage.is_plain)
    all_shares = sum(step.share for step in stage.steps) or 1.0
    for step in stage.steps:
        if step.runs_late or not timer.stopped():
            with timer.part(step.share / all_shares):
                plan = step(state, plan)
            if stage.judge is None:
                state.best.take_improved(plan)
    if stage.continues and timer.termination == "completed":
        state.best.take_improved(plan)
    elif stage.judge is not None and (stage.runs_late or not timer.control.cancelled):
        state.best.offer(plan, partial(stage.judge, state))
