import pytest

from testbed.processes import Serve

# They mostly wait for processes, so they start first and the others run beside them.
SLOWEST = ("test_faults.py", "test_misbehaving_solver.py", "test_stored_jobs.py")


def pytest_addoption(parser):
    parser.addoption(
        "--extended", action="store_true", help="run the extended tests, and no others"
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "extended: slow, or needs redis-server; run by .ci/service")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """One test process runs all files that use `server`, and so only one is started."""

    def is_wanted(item):
        return bool(item.get_closest_marker("extended")) == config.getoption("--extended")

    config.hook.pytest_deselected(items=[item for item in items if not is_wanted(item)])
    items[:] = filter(is_wanted, items)
    with_server = {item.path for item in items if "server" in item.fixturenames}
    items.sort(key=lambda item: (item.path not in with_server, item.path.name not in SLOWEST))
    for item in items:
        name = "-".join(item.path.parts[-2:])
        item.add_marker(pytest.mark.xdist_group("server" if item.path in with_server else name))


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One `cellfree serve` with its defaults, shared by all tests."""
    with Serve(tmp_path_factory.mktemp("serve")) as serve:
        yield serve.wait_ready()


@pytest.fixture(scope="session")
def client(server):
    return server.client
