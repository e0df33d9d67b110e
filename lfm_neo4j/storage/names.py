"""The names that we write, and the conditions that tell our data from the users'."""

import re
from typing import NamedTuple

from lfm_neo4j.database.cypher import quote, seek
from lfm_neo4j.settings import DEFAULT_NAME

OUR_LABELS = (
    "LFMCommunity",
    "LFMStaged",
    "LFMReplaced",
    "LFMRetired",
    "LFMAnalysis",
    "LFMRun",
    "LFMLease",
    "LFMEvents",
    "LFMStagedEvents",
)
# Users may have relationships of the first two types too.
OUR_TYPES = ("IN_COMMUNITY", "PARENT_COMMUNITY", "LFM_TYPICAL_OF")
ANY_OF_OURS = "|".join(OUR_LABELS)
HIDDEN = "LFMStaged|LFMReplaced"  # not yet part of the result, and no longer
ANY_COMMUNITY = f"LFMCommunity|{HIDDEN}|LFMRetired"

DESCRIPTION = (
    *("level", "primary", "alpha", "size", "fitness", "lfmSignificant", "lfmCaption", "lfmChanged"),
    *("lfmDigest", "lfmKeys", "lfmTextKeys", "lfmLabels", "lfmGuests", "lfmEvidence", "lfmSketches"),
    *("lfmBorn", "lfmChurn", "lfmInner", "lfmInnerDigest", "lfmLate", "lfmLateSince"),
)
OUR_PROPERTIES = ("analysis", "id", *DESCRIPTION, "retiredAt", "lfmCopied")
# A summary was paid for. It is left out of OUR_PROPERTIES, so that it gets the care of a user's addition.
SUMMARY = (
    *("lfmSummary", "lfmSummaryId", "lfmSummaryPrompt", "lfmSummaryBasis"),
    *("lfmSummaryEmbedding", "lfmSummaryEmbedder"),
)


_ON_RECORDS = """name formatVersion revision settings key nodes links significant primaryLevel settled nextId
linkSample number startedAt finishedAt status error counts timings born ended grew shrank kept split splitFrom
splitInto merged mergedFrom mergedInto holder since expiresAt token step swapping
run at rows label kinds keys communities levels others"""
_ON_LINKS = "share core containment rank members score"


def is_our_property(name: str) -> bool:
    """Whether we write a property of this name anywhere. Users may have one of that name too."""
    listed = name in OUR_PROPERTIES or name in f"{_ON_RECORDS} {_ON_LINKS}".split()
    return listed or bool(re.match("lfm|(levels|curve|histogram)[A-Z]", name))


def milliseconds(value: str) -> str:
    """An expression: a stored time as milliseconds since 1970, or −1 for anything else."""
    return f"CASE WHEN {value} IS :: ZONED DATETIME NOT NULL THEN {value}.epochMillis ELSE -1 END"


def not_ours(node: str) -> str:
    """A condition: the variable `node` is one of the user's nodes."""
    return f"NOT {node}:{ANY_OF_OURS}"


def seek_ours(node: str, element_id: str, labels: str = ANY_OF_OURS) -> str:
    """As `seek`, for a node of the analysis `$analysis`."""
    return seek(node, element_id, f"{node}:{labels} AND {node}.analysis = $analysis")


def our_membership(link: str) -> str:
    """A condition: we made the IN_COMMUNITY relationship `link`, given that it ends at a node of ours."""
    return f"({link}.share IS NOT NULL AND {link}.core IS NOT NULL AND {link}.fitness IS NOT NULL)"


def our_parent_link(link: str, child: str, parent: str) -> str:
    """A condition: we made the PARENT_COMMUNITY relationship `link` from `child` to `parent`."""
    return (
        f"({link}.containment IS NOT NULL AND {child}.analysis = {parent}.analysis "
        f"AND {child}:{ANY_OF_OURS} AND {parent}:{ANY_OF_OURS})"
    )


class MemberProperties(NamedTuple):
    communities: str
    fitness: str
    community: str

    def quoted(self) -> "MemberProperties":
        return MemberProperties(*map(quote, self))


def member_properties(analysis: str) -> MemberProperties:
    """The three properties that an analysis writes on members."""
    suffix = "" if analysis == DEFAULT_NAME else f"_{analysis}"
    return MemberProperties(f"lfmCommunities{suffix}", f"lfmFitness{suffix}", f"lfmCommunity{suffix}")
