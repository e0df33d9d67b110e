"""Growth under any fitness function f(k_in, k_tot, size, total, alpha), with no assumption on its shape.

Under a built-in fitness the engines rule most moves out by its shape. Here f itself must rule them out. So
it is compiled a second time in interval arithmetic, which gives a *ceiling*: a value that f does not exceed
over a range of arguments. The exact f is then needed only for the few moves whose ceiling reaches the best
move so far. Where there is no ceiling, every move is evaluated: slower, with the same result.

| module | job |
|---|---|
| `compiling` | f as machine code: exact, as ceilings, and as bounds on its slopes |
| `number_types` | the types that Numba compiles those with |
| `intervals`, `gradients`, `emitting` | their arithmetic |
| `calls` | how an engine calls that code, and which of two moves is better |
| `small_moves` | the best move of a `SmallSet`: ceilings for sixteen moves at a time |
| `small_slopes` | cheaper ceilings for those, where they are many |
| `box_set`, `box_search` | a set of any size: ceilings for whole boxes of moves |

The engines call f through its address, so a new function compiles nothing but itself.
"""
