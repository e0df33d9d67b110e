import re
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def code_blocks(page, language):
    """The page's blocks in that language, each with the heading above it."""
    heading = None
    for found in re.finditer(r"^#+ ([^\n]*)$|^```(\w*)\n(.*?)^```", (DOCS / page).read_text(), re.M | re.S):
        heading = found[1] or heading
        if found[2] == language:
            yield heading, found[3]
