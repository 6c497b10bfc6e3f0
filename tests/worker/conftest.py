import pytest

from tests.processes import Api, Broker


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with Broker(tmp_path_factory.mktemp("broker")) as broker:
        yield broker


@pytest.fixture(scope="module")
def api(tmp_path_factory, broker):
    """A client of an API that has no workers but those a test starts."""
    with Api(tmp_path_factory.mktemp("api"), broker.url) as api:
        yield api.client
