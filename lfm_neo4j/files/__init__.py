"""Networks and groups, from files as people save them."""

from lfm_neo4j.files.groups import read_groups
from lfm_neo4j.files.model import FileOptions, NetworkFile, plain_integer, typed_keys
from lfm_neo4j.files.network import read_network

__all__ = ["FileOptions", "NetworkFile", "plain_integer", "read_groups", "read_network", "typed_keys"]
