"""The names that we write, and the safe quoting of the names that users give."""

from typing import NamedTuple

from lfm_neo4j.settings import DEFAULT_NAME, check_name

OUR_LABELS = ("LFMCommunity", "LFMStaged", "LFMReplaced", "LFMRetired", "LFMAnalysis", "LFMRun", "LFMLease")
ANY_OF_OURS = "|".join(OUR_LABELS)


def quote(name: str, flag: str = "The name") -> str:
    """A label, type or property name as Cypher text. `flag` is blamed for one that cannot be quoted."""
    check_name(name, flag)
    return "`" + name.replace("`", "``") + "`"


def not_ours(node: str) -> str:
    """A condition: the variable `node` is one of the user's nodes."""
    return f"NOT {node}:{ANY_OF_OURS}"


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
