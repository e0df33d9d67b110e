def pytest_ignore_collect(collection_path, config):
    """The tests in `packages` import what only `make test-integrations` installs."""
    if collection_path.name == "packages" and config.getoption("markexpr") != "integration":
        return True
    return None
