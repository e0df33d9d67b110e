"""Networks and groups, from files as people save them.

What a file declares wins. Where two readings remain it is refused, with the flag for each. Whatever is
dropped, merged or guessed is said, in `understood` or in `notes`.

`source` and `text` turn a path into lines. `formats` reads the files that say what they are, `tables` all
others, and `groups` the files that `compare` takes.
"""

from lfm_neo4j.files.groups import GroupFile, read_group_file, read_groups
from lfm_neo4j.files.model import FileOptions, NetworkFile, Sides, plain_integer, typed_keys
from lfm_neo4j.files.network import read_network

__all__ = [
    "FileOptions",
    "GroupFile",
    "NetworkFile",
    "Sides",
    "plain_integer",
    "read_group_file",
    "read_groups",
    "read_network",
    "typed_keys",
]
