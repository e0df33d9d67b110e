import pytest

from lfm_neo4j.errors import InputError
from lfm_neo4j.files import FileOptions, read_network


@pytest.fixture
def saved(tmp_path):
    """Writes text as UTF-8, or bytes as they are, and gives the path."""

    def save(content, name="network.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    def network(content, name="network.txt", **options):
        return read_network(saved(content, name), FileOptions(**options))

    return network


@pytest.fixture
def refusal(read):
    """The message with which this content is refused."""

    def message(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        return str(caught.value)

    return message
