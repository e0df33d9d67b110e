"""Which columns hold a link's ends and weight: as the flags say, else the header, else their values."""

from dataclasses import dataclass, field
from itertools import combinations

from lfm_neo4j.files import headers
from lfm_neo4j.files.headers import NO_WEIGHT, Pair
from lfm_neo4j.files.model import BrokenFile, FileOptions, TwoReadings, listed, shown
from lfm_neo4j.files.tables.cells import check_width, column_of
from lfm_neo4j.files.tables.layout import Layout, cells_of
from lfm_neo4j.files.values import (
    are_dates,
    are_numbers,
    counts_rows,
    given,
    is_count,
    is_number,
    kind_of_times,
)

_NAME_THEM = "Name the columns with --source-column, --target-column and --weight-column (name or number)."
_AS_NODES = "Pass a table of nodes as --nodes, beside the file of their links."
_DESCRIPTIONS = ("label", "name", "title", "group", "community", "class", "type")


@dataclass
class Columns:
    source: int
    target: int
    weight: int | None
    notes: list[str] = field(default_factory=list)

    def describe(self, layout: Layout) -> list[str]:
        def called(i: int) -> str:
            return shown(layout.names[i]) if any(layout.names[i : i + 1]) else f"column {i + 1}"

        used = {"source": self.source, "target": self.target, "weight": self.weight}
        phrases = [f"{role}: {'none' if i is None else called(i)}" for role, i in used.items()]
        unused = [
            called(i)
            for i in range(layout.width)
            if i not in used.values() and (any(layout.names[i : i + 1]) or any(column_of(layout.body, i)))
        ]
        more = ", ..." * (len(unused) > 12)
        return phrases + [f"not loaded: {', '.join(unused[:12])}{more}"] * bool(unused)


def find_columns(layout: Layout, options: FileOptions, konect: bool = False) -> Columns:
    """In KONECT's files the third column is the weight, however many follow."""
    check_width(layout.width, layout.line)
    finder = _Finder(layout, options)
    finder.follow_flags()
    finder.follow_header()
    if not {"source", "target"} <= finder.chosen.keys():
        finder.follow_values(konect)
    chosen = finder.chosen
    if len(set(chosen.values())) < len(chosen):
        raise BrokenFile(f"one column cannot serve twice. {_NAME_THEM}", layout.line)
    return Columns(chosen["source"], chosen["target"], chosen.get("weight"), finder.notes)


class _Finder:
    def __init__(self, layout: Layout, options: FileOptions) -> None:
        self.chosen: dict[str, int] = {}
        self.notes: list[str] = []
        self._period: set[int] = set()  # columns called start and end that hold times
        self._layout, self._options, self._names = layout, options, layout.names
        self._values = [column_of(layout.body, i) for i in range(layout.width)]

    def follow_flags(self) -> None:
        options, layout = self._options, self._layout
        weight = None if options.weight == NO_WEIGHT else options.weight
        for role, wanted in (("source", options.source), ("target", options.target), ("weight", weight)):
            if wanted is not None:
                flag = f"--{role}-column"
                self.chosen[role] = headers.named_column(flag, wanted, self._names, layout.width, layout.line)

    def follow_header(self) -> None:
        if not {"source", "target"} <= self.chosen.keys() and (pair := self._named_ends()):
            self._refuse_twins(pair)
            self.chosen = {"source": pair[0], "target": pair[1]} | self.chosen
        if self._options.weight is not None:
            return
        free = ["" if i in self.chosen.values() else name for i, name in enumerate(self._names)]
        weight = headers.weight_column(free, self._layout.line)
        perhaps = [i for i, name in enumerate(free) if headers.may_be_weight(name) and self._has_numbers(i)]
        if weight is not None:
            self.chosen["weight"] = weight
        elif perhaps and len(free) > 2:
            ends = [self._names[self.chosen[role]] for role in ("source", "target") if role in self.chosen]
            if len(ends) < 2 or headers.two_kinds(*ends):
                self.chosen["weight"] = perhaps[0]
            else:
                self.notes.append(f"To weigh the links by {shown(free[perhaps[0]])}, pass --weight-column.")

    def follow_values(self, konect: bool) -> None:
        missing = [role for role in ("source", "target") if role not in self.chosen]
        free = self._free_columns(len(missing))
        spare = free[len(missing) :]
        unnamed = not self._names or headers.are_default_names([self._names[i] for i in free])
        may_weigh = self._options.weight is None and "weight" not in self.chosen
        if len(free) < len(missing):
            raise self._unclear()
        if spare and unnamed and may_weigh and (len(spare) == 1 or konect) and self._has_numbers(spare[0]):
            if len(missing) == 2 and not konect:
                self._refuse_other_ends(*free)
            self._take_weight(spare[0])
        elif spare and len(missing) == 2 and (pair := self._sharing_ids(free)):
            free = list(pair)
        elif spare and self._options.weight != NO_WEIGHT:
            raise self._unclear()
        self.chosen |= zip(missing, free, strict=False)
        if len(missing) == 2 and not self._options.two_sided:
            self._refuse_nodes(*free[:2])
            self._refuse_nodes(*free[1::-1])

    def _refuse_nodes(self, first: int, second: int) -> None:
        """A table of nodes lists each id once, beside a column that describes them or holds none of them."""
        names = self._names or (self._layout.body[0].cells if self._options.header is None else [])
        if len(names) <= max(first, second) or len({*self._values[first]}) < len(self._values[first]):
            return
        name = headers.plain(names[first].rpartition(":")[2])
        apart = name in headers.ID_COLUMNS and not self._likeness(first, second)
        if apart or (name.endswith("id") and headers.plain(names[second]) in _DESCRIPTIONS):
            cure = f"{_AS_NODES} If its rows are links: {_NAME_THEM}"
            raise BrokenFile(f"it looks like a table of nodes: {listed(names)}. {cure}", self._layout.line)

    def _named_ends(self) -> Pair | None:
        names = self._names
        customary = headers.customary_ends(names)
        others = [pair for pair, _ in headers.numbered_ends(names)]
        if len(others) == 1 and headers.are_default_names([name for name in names if name]):
            others = []
        if not self.chosen.keys() & {"source", "target"}:
            unsure = headers.other_ends(names)
            others += unsure if len(unsure) == 1 else []
        for pair in customary:
            if not self._may_be_period(pair):
                return pair
            if kind_of_times(self._values[pair[0]] + self._values[pair[1]]):
                if others or len(customary) > 1 or self._has_other_ends(pair):
                    self._period.update(pair)
                    continue
            elif others and headers.core(names[pair[0]]) == "start" and are_numbers(self._values[pair[0]]):
                raise self._two_pairs("the header names two pairs of columns", others[0], pair)
            return pair
        return others[0] if others else None

    def _may_be_period(self, pair: Pair) -> bool:
        names = self._names
        return len(names) > 3 and headers.plain(names[pair[0]]) in ("start", "from", "von")

    def _has_other_ends(self, period: Pair) -> bool:
        """Years under `from` and `to` may be the nodes, unless two other columns look more like them."""
        rest = [i for i in range(self._layout.width) if i not in period]
        before = [i for i in rest if i < min(period) and self._names[i] and not self._has_numbers(i)]
        is_start = headers.plain(self._names[period[0]]) == "start"
        return (
            is_start or are_dates(self._values[period[0]]) or len(before) > 1 or bool(self._sharing_ids(rest))
        )

    def _has_numbers(self, i: int) -> bool:
        return any(map(is_number, self._values[i])) or not given(self._values[i])

    def _free_columns(self, needed: int) -> list[int]:
        """Those that may be ends. Row numbers and times are not, as long as enough others remain."""
        width, names = self._layout.width, self._names
        in_use = [i for i in range(width) if any(self._values[i])] or list(range(width))
        free = [i for i in in_use if i not in self.chosen.values()]
        aside = self._period | {i for i in free if are_dates(self._values[i])}
        if names:
            late = [i for i in free if i in free[2:] or headers.names_times(names[i])]
            aside |= {i for i in late if kind_of_times(self._values[i]) == "Unix times"}
            if not names[0] or (headers.names_row_numbers(names[0]) and counts_rows(self._values[0])):
                aside.add(0)
        rest = [i for i in free if i not in aside]
        return rest if len(rest) >= needed else free

    def _take_weight(self, i: int) -> None:
        times = kind_of_times(self._values[i])
        if times and (times != "years" or len(self._values[i]) > 2):
            self.notes.append(
                f"Column {i + 1} looks like {times} ({shown(given(self._values[i])[0])}), and is not loaded. "
                f"If it holds weights, pass --weight-column {i + 1}."
            )
        else:
            self.chosen["weight"] = i

    def _likeness(self, i: int, j: int) -> float:
        first, second = set(given(self._values[i])), set(given(self._values[j]))
        return len(first & second) / max(len(first | second), 1)

    def _sharing_ids(self, columns: list[int]) -> Pair | None:
        """The one pair of columns with ids in common, if no other column may be a weight."""
        pairs = [pair for pair in combinations(columns[:30], 2) if self._likeness(*pair)]
        if len(pairs) != 1:
            return None
        rest = [i for i in columns if i not in pairs[0] and (i or not counts_rows(self._values[i]))]
        if any(are_numbers(self._values[i]) for i in rest):
            return None
        first, *below = self._layout.body
        if not self._names and self._options.header is None and cells_of(below).isdisjoint(first.cells):
            readings = {"--header": "the names of the columns", "--no-header": "a link"}
            raise TwoReadings(f"no other line has any of {listed(first.cells)}", readings, first.line)
        return pairs[0]

    def _refuse_other_ends(self, first: int, second: int, third: int) -> None:
        """Three columns without names are source, target and weight, unless their values speak against it."""
        values, likeness = self._values, self._likeness
        if len(values[first]) < 3 or not all(map(is_count, values[third])):
            return
        apart, long = not likeness(first, second), len(values[first]) >= 12
        is_index = (counts_rows(values[first]) or kind_of_times(values[first])) and (apart or long)
        if is_index and likeness(second, third) > likeness(first, second):
            doubt = f"column {first + 1} may number the rows or hold times"
            raise self._two_pairs(doubt, (second, third), (first, second), third)
        if apart and likeness(first, third) and len({*values[second]}) <= 5 and not self._has_numbers(second):
            doubt = f"column {second + 1} may name the kind of link"
            raise self._two_pairs(doubt, (first, third), (first, second), third)

    def _two_pairs(self, doubt: str, one: Pair, other: Pair, weight: int | None = None) -> TwoReadings:
        readings = {}
        for (source, target), column in ((one, None), (other, weight)):
            flags = f"--source-column {source + 1} --target-column {target + 1}"
            link = f"a link from {shown(self._values[source][0])} to {shown(self._values[target][0])}"
            if column is not None:
                flags += f" --weight-column {column + 1}"
                link += f" of weight {self._values[column][0]}"
            readings[flags] = link
        return TwoReadings(doubt, readings, self._layout.body[0].line)

    def _refuse_twins(self, pair: Pair) -> None:
        plain = [headers.plain(name) for name in self._names]
        for i in pair:
            if plain.count(plain[i]) > 1:
                raise BrokenFile(
                    f"two columns are called {shown(self._names[i])}. {_NAME_THEM}", self._layout.line
                )

    def _unclear(self) -> BrokenFile:
        layout = self._layout
        hints = [_NAME_THEM]
        if layout.width > 3 and all(map(are_numbers, self._values[1:])):
            hints.append("If it is a matrix, pass --format matrix.")
        if layout.header:
            hints.append("If this line is a title, start it with '# '. " + _AS_NODES)
        elif layout.width > 3:
            hints.append("If sources and targets are two kinds of node, add --two-sided.")
        seen = listed(self._names or layout.body[0].cells)
        return BrokenFile(
            f"it is not clear which of {seen} are source and target. {' '.join(hints)}", layout.line
        )
