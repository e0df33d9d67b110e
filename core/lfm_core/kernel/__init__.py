"""The compiled part: small Numba functions over arrays that their callers own.

Start at `growth`, the paper's loop, and `covering`, which repeats it. Nodes here are a `Network`'s inner
numbers, never the caller's.

The paper computes each neighbour's fitness afresh at every step. Here a set keeps running sums: its own k_in
and k_tot, and for each node its *link*, what its links into the set add to k_in. A node's *volume* is what it
adds to k_tot. So the joining or leaving of a node is a *move* (x, y) = ±(link, volume), which leads to the
fitness (k_in + x) / (k_tot + y)^α, and changes the links of that node's neighbours only.

The three named functions are one family, told apart by numbers and so compiled once. The corrected fitness
takes k_tot² / total off k_in (see `moves`). The density is the paper's fitness at 1 + α/2 where every node's
volume counts as 1 (see `state.by_size`).

Two engines find the best move, by the same rule. The small one scans all moves, sixteen at a time: nothing is
quicker for the thousands of tiny communities of a cover, but one community of n nodes would cost n². The
large one keeps the few moves that may gain in a tree, at a higher price for each link. A growth begins in the
first, and changes over if it outgrows it. `benchmarks.helpers` shows what each earns.

Every function here also runs uncompiled, so it keeps to the part of Python that `interpreting` describes.

| modules | job |
|---|---|
| `growth`, `covering`, `cover_state` | one natural community; the raw cover; what a cover under way knows |
| `lookalikes` | start nodes whose growths go the same way |
| `cliques` | the largest clique of each node, to grow from |
| `moves`, `sums`, `arithmetic` | which move is better; the running sums; adding without drift |
| `small_set`, `small_moves` | the small engine |
| `node_set`, `pool`, `pool_tree` | the large engine |
| `custom/` | both engines' search under a user's fitness function |
| `memberships`, `attaching`, `sharing`, `tidying` | refining: homes, further members, connected communities |
| `partition`, `results` | figures for the sweep; a cover in the caller's terms |
| `state`, `layout`, `simd` | the arrays; a graph's place in memory; vectors |
| `jit`, `pieces` | the decorators and the cache; compiling each function only once |
| `entries`, `interpreting` | whether a call is worth compiling; running the same source in Python |
"""
