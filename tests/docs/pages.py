import re
import shlex
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def code_blocks(page, language):
    """The page's blocks in that language, each with the heading above it."""
    heading = None
    for found in re.finditer(r"^#+ ([^\n]*)$|^```(\w*)\n(.*?)^```", (DOCS / page).read_text(), re.M | re.S):
        heading = found[1] or heading
        if found[2] == language:
            yield heading, found[3]


def command_lines(code):
    """The arguments of each lfm-neo4j command in a shell block. A command may go on over several lines."""
    for command in re.findall(r"^lfm-neo4j (.*(?:\n  .*)*)", code, re.M):
        yield shlex.split(command.replace("\\\n", ""), comments=True)
