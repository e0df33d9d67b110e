"""Checks on arguments, in plain Python, so that the kernel can trust what it is given."""

import math
import numbers
from typing import Any

import numpy as np

from .errors import InputError


def positive_alpha(alpha: Any) -> float:
    if isinstance(alpha, bool) or not isinstance(alpha, numbers.Real) or not 0 < float(alpha) < math.inf:
        raise InputError(f"alpha must be a positive number, such as 1.0, not {alpha!r}")
    return float(alpha)


def whole_number(name: str, value: Any, least: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if least is not None and int(value) < least:
        raise InputError(f"{name} must be at least {least}, not {value}")
    return int(value)


def node_indices(name: str, values: Any, count: int) -> np.ndarray:
    nodes = np.asarray(values)
    if nodes.size == 0:
        return np.zeros(0, np.int64)
    if nodes.ndim != 1 or nodes.dtype.kind not in "iu":
        raise InputError(f"{name} must hold vertex indices, whole numbers from 0 to {count - 1}")
    if nodes.min() < 0 or nodes.max() >= count:
        wrong = nodes[(nodes < 0) | (nodes >= count)][0]
        raise InputError(f"{name} names vertex {wrong}, but the graph has {count} vertices, numbered from 0")
    return nodes


def link_weights(values: Any, count: int) -> np.ndarray:
    weights = np.asarray(values)
    if weights.shape != (count,):
        raise InputError(f"weights must hold one number for each of the {count} links, not {weights.size}")
    if weights.dtype.kind not in "biuf":
        for index, value in enumerate(values):
            if not isinstance(value, numbers.Real):
                raise InputError(f"weights must be numbers, but link {index} has {value!r}")
    weights = weights.astype(np.float64, copy=False)
    wrong = np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))
    if len(wrong):
        raise InputError(
            f"weights must be finite and not negative, but link {wrong[0]} has {weights[wrong[0]]}"
        )
    return weights
