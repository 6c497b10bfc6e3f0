"""Real processes with one fault built in, for what no request can provoke.

`python sabotaged.py worker` runs a quick worker whose solver misbehaves as the job's seed says.
`python sabotaged.py api` runs an API that is killed between storing a job and publishing it.
"""

import ctypes
import os
import signal
import sys
import time

import numpy as np

from cellfree_net import solver

KILLS_ITS_PROCESS, IGNORES_STOP, HANGS_EMPTY_HANDED, HOLDS_THE_GIL_ONCE, RAISES = range(901, 906)
KILLS_ITS_PROCESS_ONCE, PREDICTS_FOR_EVER, SEEMS_SLOW = 906, 907, 908


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def misbehaving(solve):
    def sabotaged_solve(problem, control):
        fault = problem.options.seed
        if fault == KILLS_ITS_PROCESS:
            die()
        if fault == KILLS_ITS_PROCESS_ONCE and not os.path.exists("killed"):
            os.mkdir("killed")
            die()
        if fault == RAISES:
            raise ArithmeticError("singular matrix")
        if fault == IGNORES_STOP:
            control.best = solver.Assignment(np.arange(8) % 3, np.arange(6) % 3)
            control.progress = 0.5
        if fault == PREDICTS_FOR_EVER:
            control.scoring, control.progress = True, 1.0
        if fault in (IGNORES_STOP, HANGS_EMPTY_HANDED, PREDICTS_FOR_EVER):
            time.sleep(600)
        if fault == SEEMS_SLOW:
            control.progress = 0.5
            while not control.cancelled:
                time.sleep(0.01)
            control.scoring = True
            time.sleep(0.5)
        if fault == HOLDS_THE_GIL_ONCE and not os.path.exists("held"):
            os.mkdir("held")
            ctypes.PyDLL(None).sleep(600)
        return solve(problem, control)

    return sabotaged_solve


if __name__ == "__main__" and sys.argv[1] == "worker":
    from cellfree_net.worker.node import Node, Queue, WorkerSettings

    solver.solve = misbehaving(solver.solve)
    solver.Problem.least_time_s = property(lambda self: 60.0 * (self.options.seed == SEEMS_SLOW))
    Node(Queue.QUICK, WorkerSettings()).run(concurrency=1)
elif __name__ == "__main__":
    from cellfree_net.service import cli
    from cellfree_net.service.api import submission

    submission.call_worker = die
    cli.main(["api", "--port", "0"])
