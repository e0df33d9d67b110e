"""Small files to read, and a network in a form that tests can compare."""

import io
import math

import openpyxl

GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="node" attr.name="city" attr.type="string"/>
<key id="d1" for="node" attr.name="age" attr.type="int"/>
<key id="d2" for="edge" attr.name="weight" attr.type="double"/>
<graph edgedefault="directed">
<node id="Zoë"><data key="d0">Köln &amp; Bonn</data><data key="d1">31</data></node>
<node id="007"/><node id="7"/><node id="alone"/>
<edge source="Zoë" target="007"><data key="d2">1.5</data></edge>
<edge source="007" target="7"><data key="d2">2</data></edge>
</graph></graphml>
"""

GML = """Creator "somebody"
graph [
  directed 1
  node [ id 1 label "Zo&#235;" age 31 graphics [ x 1.0 ] ]
  node [ id 2 label "José" ]
  node [ id 5 label "Cy" ]
  edge [ source 1 target 2 value 1.5 ]
  edge [ source 2 target 5 value 2 ]
]
"""

PAJEK = """% a remark
*Vertices 3
1 "Zoë A"
2 "007"
3 "7"
*Arcs
1 2 1.5
2 3 2
"""


def links(network):
    """Each link as (source, target), or with its weight where the file has weights."""
    ends = [(network.ids[s], network.ids[t]) for s, t in zip(network.sources, network.targets, strict=True)]
    if network.weights is None:
        return ends
    return [(*pair, None if math.isnan(w) else w) for pair, w in zip(ends, network.weights, strict=True)]


def workbook(**sheets):
    """The bytes of an .xlsx file with these sheets, each a list of rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def text_of(lines):
    """Lines that are parted by ` / `, so that a small file fits a row of a table of cases."""
    return lines.replace(" / ", "\n") + "\n"


def drawn(network):
    """The links as `a>b=2`, and then the nodes that have none. A node of the second kind ends in a star."""
    second = network.sides.second if network.sides else [False] * len(network.ids)
    names = [name + "*" * bool(starred) for name, starred in zip(network.ids, second, strict=True)]
    weights = [math.nan] * len(network.sources) if network.weights is None else network.weights
    parts = [
        f"{names[source]}>{names[target]}" + ("" if math.isnan(weight) else f"={weight:.12g}")
        for source, target, weight in zip(network.sources, network.targets, weights, strict=True)
    ]
    linked = {*network.sources, *network.targets}
    return ", ".join(parts + [name for node, name in enumerate(names) if node not in linked])


def said(network):
    return " ".join(network.understood + network.notes)
