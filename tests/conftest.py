import pytest

from tests.processes import Serve


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One `cellfree serve` with its defaults, shared by all tests."""
    with Serve(tmp_path_factory.mktemp("serve")) as serve:
        yield serve.wait_ready()


@pytest.fixture(scope="session")
def client(server):
    return server.client
