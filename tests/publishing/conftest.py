import pytest

from lfm_neo4j.publishing import publisher
from tests.publishing import story
from tests.stores import result


@pytest.fixture
def new(driver, monkeypatch):
    """The result that the story ends with when nothing goes wrong."""
    with monkeypatch.context() as untouched:
        untouched.setattr(publisher, "SWAP_ROOM", 10**6)
        story.begin(driver)
        story.run(driver)
    monkeypatch.setattr(publisher, "SWAP_ROOM", story.ROOM)
    return result(driver)
