"""Scalar arguments, refused with their name and the cause."""

import math
import numbers
import operator
import reprlib
from typing import Any, TypeVar

import numpy as np

from . import _native

LARGEST_COUNT = 2**64 - 1

T = TypeVar("T")


def wrong_type(name: str, value: object, expected: str) -> TypeError:
    return TypeError(f"{name} must be {expected}, not {type(value).__name__}")


def instance(name: str, value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise wrong_type(name, value, f"a {kind.__name__}")
    return value


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise wrong_type(name, value, "True or False")
    return bool(value)


def number(name: str, value: Any) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, numbers.Real):
        raise wrong_type(name, value, "a real number")
    try:
        value = float(value)
    except OverflowError:
        value = math.inf
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}")
    return float(value)


def whole(name: str, value: Any, low: int, high: int = LARGEST_COUNT) -> int:
    """Takes 1e6 too, since that is how counts of frames are written."""
    try:
        result = operator.index(value)
    except TypeError:
        if not isinstance(value, numbers.Real):
            raise wrong_type(name, value, "a whole number") from None
        real = number(name, value)
        if not real.is_integer():
            raise ValueError(f"{name} must be a whole number, not {real}") from None
        result = int(real)
    if not low <= result <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {reprlib.repr(result)}")
    return result


def list_size(value: Any) -> int:
    return whole("list_size", value, 1, _native.MAX_LIST_SIZE)
