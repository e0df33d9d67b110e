"""The names that we write, and the conditions that tell our data from the users'."""

from typing import NamedTuple

from lfm_neo4j.database.cypher import quote, seek
from lfm_neo4j.settings import DEFAULT_NAME, Selection

OUR_LABELS = ("LFMCommunity", "LFMStaged", "LFMReplaced", "LFMRetired", "LFMAnalysis", "LFMRun", "LFMLease")
OUR_TYPES = ("IN_COMMUNITY", "PARENT_COMMUNITY")  # users may have relationships of these types too
ANY_OF_OURS = "|".join(OUR_LABELS)
HIDDEN = "LFMStaged|LFMReplaced"  # not yet part of the result, and no longer
ANY_COMMUNITY = f"LFMCommunity|{HIDDEN}|LFMRetired"

DESCRIPTION = ("level", "primary", "alpha", "size", "fitness", "lfmDigest", "lfmKeys", "lfmTextKeys")
OUR_PROPERTIES = ("analysis", "id", *DESCRIPTION, "retiredAt", "lfmCopied")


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


def node_filter(selection: Selection, node: str) -> str:
    """A condition: the variable `node` is selected."""
    if not selection.labels:
        return not_ours(node)
    return f"{node}:{'|'.join(map(quote, selection.labels))} AND {not_ours(node)}"
