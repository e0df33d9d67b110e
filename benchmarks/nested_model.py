"""graph-tool's nested, degree-corrected block model, for `tree_peers`.

graph-tool is not on PyPI, so this runs in a Python of its own. It reads {"n", "links", "seed"} as JSON, and
prints each vertex's block at each level, finest first.
"""

import json
import sys

import graph_tool.all as gt

if __name__ == "__main__":
    given = json.load(sys.stdin)
    gt.openmp_set_num_threads(1)
    gt.seed_rng(given["seed"] + 1)  # 0 asks for a random seed
    graph = gt.Graph(given["n"], directed=False)
    graph.add_edge_list(given["links"])
    homes, levels = range(given["n"]), []
    for blocks in gt.minimize_nested_blockmodel_dl(graph).get_bs():
        homes = [int(blocks[home]) for home in homes]
        levels.append(homes)
    print(json.dumps(levels))
