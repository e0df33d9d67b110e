"""The public networks, for tests: a test that needs them skips where their folder is absent."""

import pytest

from benchmarks import networks


def data_file(name):
    """The path of a file in the data folder."""
    path = networks.data_dir() / name
    if not path.exists():
        pytest.skip(f"{path} is absent: set LFM_DATA_DIR to the folder of public networks")
    return path


def dataset(name, **options):
    """A network and its known groups, as `benchmarks.networks.read` gives them."""
    data_file("")
    return networks.read(name, **options)
