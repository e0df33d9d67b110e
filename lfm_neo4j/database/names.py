"""The names that we write, and the safe quoting of the names that users give."""

import re
from typing import NamedTuple

from lfm_neo4j.settings import DEFAULT_NAME, check_name

OUR_LABELS = ("LFMCommunity", "LFMStaged", "LFMReplaced", "LFMRetired", "LFMAnalysis", "LFMRun", "LFMLease")
OUR_TYPES = ("IN_COMMUNITY", "PARENT_COMMUNITY")  # users may have relationships of these types too
ANY_OF_OURS = "|".join(OUR_LABELS)
HIDDEN = "LFMStaged|LFMReplaced"  # not yet part of the result, and no longer
ANY_COMMUNITY = f"LFMCommunity|{HIDDEN}|LFMRetired"

DESCRIPTION = ("level", "primary", "alpha", "size", "fitness", "lfmDigest", "lfmKeys", "lfmTextKeys")
OUR_PROPERTIES = ("analysis", "id", *DESCRIPTION, "retiredAt", "lfmCopied")


def quote(name: str, flag: str = "The name") -> str:
    """A label, type or property name as Cypher text. `flag` is blamed for one that cannot be quoted."""
    check_name(name, flag)
    return "`" + name.replace("`", "``") + "`"


def readable(name: str) -> str:
    """As `quote`, for Cypher that people read: a plain name stays bare."""
    return name if re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) else quote(name)


def not_ours(node: str) -> str:
    """A condition: the variable `node` is one of the user's nodes."""
    return f"NOT {node}:{ANY_OF_OURS}"


def seek(node: str, element_id: str, condition: str) -> str:
    """A clause that finds `node` by an element id, which may have been reused, and confirms it.

    The CASE hides the condition from the planner, which might else scan a label that it takes for small.
    """
    return f"MATCH ({node}) WHERE elementId({node}) = {element_id} AND CASE WHEN {condition} THEN true END"


def seek_ours(node: str, element_id: str, labels: str = ANY_OF_OURS) -> str:
    """As `seek`, for a node of the analysis `$analysis`."""
    return seek(node, element_id, f"{node}:{labels} AND {node}.analysis = $analysis")


def lock(node: str) -> str:
    """Clauses that take the write lock of `node`, so that what is read of it afterwards stays true."""
    return f"SET {node}.lfmLock = true REMOVE {node}.lfmLock"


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
