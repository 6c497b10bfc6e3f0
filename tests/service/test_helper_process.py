import os
import time
from functools import partial

import psutil
import pytest

from cellfree_net.service.api.helper_process import run_in_helper
from cellfree_net.service.errors import ApiError
from cellfree_net.service.settings import Limits
from testbed.processes import eventually, is_alive

LIMITS = Limits()
FILLS_MEMORY = "held = []\nwhile len(held) < 400: held.append(b'x' * 10**7)"


def test_each_piece_of_work_gets_a_new_process():
    pids = {run_in_helper(os.getpid, LIMITS) for _ in range(2)}
    assert len({os.getpid(), *pids}) == 3


def test_a_helper_that_dies_is_a_503_and_a_bug_keeps_its_traceback():
    with pytest.raises(ApiError) as refusal:
        run_in_helper(partial(os._exit, 1), LIMITS)
    assert refusal.value.status == 503
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        run_in_helper(partial(divmod, 1, 0), LIMITS)


@pytest.mark.parametrize(
    ("work", "limit", "value"),
    [
        (partial(time.sleep, 600), "helper_time_limit_s", 0.05),
        (partial(exec, FILLS_MEMORY), "helper_max_bytes", 300 * 10**6),
    ],
)
def test_a_helper_past_a_limit_is_refused_by_its_name(work, limit, value):
    with pytest.raises(ApiError, match=f"CELLFREE_{limit.upper()}") as refusal:
        run_in_helper(work, Limits(**{limit: value}))
    assert (refusal.value.status, refusal.value.code) == (422, "limit_exceeded")


def test_a_helper_that_is_no_longer_wanted_is_killed(tmp_path):
    note = tmp_path / "pid"
    code = f"import os, time; os.symlink(str(os.getpid()), {str(note)!r}); time.sleep(600)"
    helpers = []

    def leave_once_it_works():
        if note.is_symlink():
            helpers.append(psutil.Process(int(os.readlink(note))))
            raise KeyError

    with pytest.raises(KeyError):
        run_in_helper(partial(exec, code), LIMITS, leave_once_it_works)
    eventually(lambda: not is_alive(helpers[0]))


@pytest.mark.extended
def test_a_helper_is_killed_though_its_fork_server_has_died(tmp_path):
    note = tmp_path / "pid"
    code = f"import os, time; os.symlink(str(os.getpid()), {str(note)!r}); time.sleep(600)"
    helpers = []

    def leave_once_it_is_an_orphan():
        if note.is_symlink():
            helpers.append(psutil.Process(int(os.readlink(note))))
            (server := helpers[0].parent()).kill()
            eventually(lambda: not is_alive(server))
            raise KeyError

    with pytest.raises(KeyError):
        run_in_helper(partial(exec, code), LIMITS, leave_once_it_is_an_orphan)
    eventually(lambda: not is_alive(helpers[0]))
    assert run_in_helper(partial(abs, -1), LIMITS) == 1
