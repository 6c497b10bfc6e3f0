import os
from functools import partial

import pytest

from cellfree_net.service.api.helper_process import run_in_helper
from cellfree_net.service.errors import ApiError


def test_each_piece_of_work_gets_a_new_process():
    assert len({os.getpid(), run_in_helper(os.getpid), run_in_helper(os.getpid)}) == 3


def test_a_helper_that_dies_is_a_503_and_a_bug_keeps_its_traceback():
    with pytest.raises(ApiError) as refusal:
        run_in_helper(partial(os._exit, 1))
    assert refusal.value.status == 503
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        run_in_helper(partial(divmod, 1, 0))
