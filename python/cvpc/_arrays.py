"""From whatever array a user has to the flat, aligned pieces that the library reads."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

# Work is cut into pieces, which bounds the copies and lets Python hear Ctrl-C between them.
PIECE_VALUES = 1 << 22
PIECE_SAMPLES = 1 << 16


def pieces(count: int, size: int) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, count, size))


def reals(name: str, values: ArrayLike) -> NDArray[Any]:
    array = _numbers(name, values)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, not {array.dtype}")
    return array


def frames(name: str, values: ArrayLike, width: int) -> tuple[NDArray[Any], tuple[int, ...]]:
    """A row for each frame, and the leading dimensions."""
    array = reals(name, values)
    if array.shape[-1:] != (width,):
        is_run = array.ndim == 1 and array.size % width == 0
        hint = f"; reshape(-1, {width}) cuts it into frames" if is_run else ""
        raise ValueError(f"{name} must have the shape (..., {width}), not {array.shape}{hint}")
    return array.reshape(-1, width), array.shape[:-1]


def flat_bits(name: str, rows: NDArray[Any]) -> NDArray[np.uint8]:
    # The check comes before the cast, which would turn 256 or 0.5 into a bit.
    if rows.dtype.kind == "f" or rows.min() < 0 or rows.max() > 1:
        wrong = rows[(rows != 0) & (rows != 1)]
        if wrong.size:
            raise ValueError(f"{name} must hold only 0 and 1, not {wrong[0]}")
    return _flat(rows, np.uint8)


def flat_soft(rows: NDArray[Any]) -> NDArray[np.float32]:
    if rows.dtype.kind in "bu":
        is_hard = rows.max(axis=1, keepdims=True) <= 1
        rows = rows - np.where(is_hard, 0.5, _middle(rows))
    if rows.dtype.itemsize <= 4:
        return _flat(rows, np.float32)
    try:
        with np.errstate(over="raise", under="raise", invalid="ignore"):
            return _flat(rows, np.float32)
    except FloatingPointError:
        with np.errstate(all="ignore"):
            return _flat(_within_float32(rows), np.float32)


def stream(values: ArrayLike, is_real: bool) -> NDArray[Any]:
    array = _numbers("samples", values)
    if array.ndim != 1:
        raise ValueError(f"samples must be one stream, of the shape (count,), not {array.shape}")
    if is_real and array.dtype.kind == "c":
        raise TypeError(f"samples must be real for a waveform with real=True, not {array.dtype}")
    return array


def flat_samples(samples: NDArray[Any]) -> NDArray[np.complex64]:
    return _flat(samples - _middle(samples) if samples.dtype.kind in "bu" else samples, "c8")


def _numbers(name: str, values: ArrayLike) -> NDArray[Any]:
    if isinstance(values, bytes):
        raise TypeError(
            f"{name} must be an array of numbers, not bytes; see numpy.frombuffer and unpackbits"
        )
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array: {error}") from None
    if array.dtype.kind not in "biufc":
        found = f"an array of {array.dtype}" if array.ndim else type(values).__name__
        raise TypeError(f"{name} must be an array of numbers, not {found}")
    return array


def _flat(array: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    """Copies only if the type, the order or the alignment is another."""
    array = np.ascontiguousarray(array, dtype)
    return (array if array.flags.aligned else array.copy()).ravel()


def _middle(unsigned: NDArray[Any]) -> float:
    return 0.5 if unsigned.dtype.kind == "b" else np.iinfo(unsigned.dtype).max / 2


def _within_float32(rows: NDArray[Any]) -> NDArray[Any]:
    """Scales each frame whose typical value is very far from 1, and clips what is still too big."""
    is_finite = np.isfinite(rows)
    counts = is_finite & (rows != 0)
    exponents = np.sort(np.where(counts, np.frexp(rows)[1], 1 << 20))
    typical = np.take_along_axis(exponents, counts.sum(axis=1, keepdims=True) // 2, axis=1)
    scaled = np.ldexp(rows, np.where(abs(typical) > 64, -typical, 0))
    largest = float(np.finfo(np.float32).max)
    return np.where(is_finite, scaled.clip(-largest, largest), rows)
