"""Node keys: they settle ties and the order of visits, so that the order of the input does not."""

import hashlib
import numbers
from collections import Counter
from typing import Any

import numpy as np

from ..errors import InputError
from .names import Names

WORD = 2**64


def sort_keys(keys: Any, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The vertices by ascending key (integers, then text), and a 64-bit word for each key in that order."""
    if keys is None:
        return np.arange(count, dtype=np.uint32), np.arange(count, dtype=np.uint64)
    keys = keys.keys() if isinstance(keys, Names) else keys
    if len(keys) != count:
        raise InputError(f"keys must hold one key for each of the {count} vertices, not {len(keys)}")
    if isinstance(keys, np.ndarray) and keys.dtype.kind in "iu":
        order = np.argsort(keys)
        words = keys[order].astype(np.uint64)
        if (words[1:] != words[:-1]).all():
            return order.astype(np.uint32), words

    keys = keys.tolist() if isinstance(keys, np.ndarray) else list(keys)
    texts = [vertex for vertex, key in enumerate(keys) if isinstance(key, str)]
    integers = [vertex for vertex, key in enumerate(keys) if isinstance(key, int | numbers.Integral)]
    if len(texts) + len(integers) < count:
        wrong = next(key for key in keys if not isinstance(key, str | numbers.Integral))
        raise InputError(f"keys must be text or integers, not {wrong!r}")
    if len(set(keys)) < count:
        raise InputError(f"keys must be unique, but {Counter(keys).most_common(1)[0][0]!r} is repeated")
    integers.sort(key=keys.__getitem__)
    texts.sort(key=keys.__getitem__)
    words = np.empty(count, np.uint64)
    words[: len(integers)] = [int(keys[vertex]) % WORD for vertex in integers]
    words[len(integers) :] = np.fromiter((_digest(keys[vertex]) for vertex in texts), np.uint64, len(texts))
    return np.array(integers + texts, np.uint32), words


def _digest(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(errors="surrogatepass"), digest_size=8).digest())
