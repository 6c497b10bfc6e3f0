import pytest

from cellfree_net.solver import warm_up


@pytest.fixture(scope="session", autouse=True)
def _compiled_kernels():
    """Compilation must not eat into the time limits of the first tests."""
    warm_up()
