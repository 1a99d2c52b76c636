"""Memoryless channels, and error rates on them."""

import threading
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _checks, _native
from ._codec import Code, CodeLike

Model: TypeAlias = Literal["awgn", "rayleigh", "bsc", "erasure"]
Modulation: TypeAlias = Literal["bpsk", "qpsk", "16qam", "64qam"]

LEVELS = {"awgn": "ebn0_db", "rayleigh": "ebn0_db", "bsc": "probability", "erasure": "probability"}
DEFAULT_ERRORS = 100
DEFAULT_MAX_FRAMES = 10_000_000
MAX_THREADS = 4096


class Channel:
    """Turns codewords into noisy soft values, as simulate does.

    Args:
        code: A Code or its name. Its rate sets the noise, since Eb/N0 counts payload bits.
        model: "awgn", or "rayleigh" with independent fading that the receiver knows, at ebn0_db.
            "bsc" flips bits and "erasure" erases them, each with the given probability.
        modulation: For awgn and rayleigh, with Gray mapping.
        seed: With the count of frames sent before, it sets a frame's noise.
    """

    def __init__(
        self,
        code: CodeLike,
        model: Model = "awgn",
        *,
        ebn0_db: float | None = None,
        probability: float | None = None,
        modulation: Modulation = "bpsk",
        seed: int = 1,
    ) -> None:
        self._code = Code(code)
        level = _checks.number(*_level(model, ebn0_db=ebn0_db, probability=probability))
        self._native = _point(self._code, model, level, modulation, seed)
        self._frames = 0
        self._lock = threading.Lock()

    def transmit(self, codewords: ArrayLike) -> NDArray[np.float32]:
        """Turn (..., N) of 0 and 1 into (..., N) log-likelihood ratios, positive for bit 1.

        Each call draws new noise.
        """
        length = self._code.length
        rows, leading = _arrays.frames("codewords", codewords, length)
        soft = np.empty(rows.shape, np.float32)
        with self._lock:
            for piece in _arrays.pieces(len(rows), _arrays.PIECE_VALUES // length):
                bits = _arrays.flat_bits("codewords", rows[piece])
                self._native.transmit(bits, self._frames + piece.start, soft[piece].ravel())
            self._frames += len(rows)
        return soft.reshape(*leading, length)


@dataclass(frozen=True, eq=False)
class ErrorRates:
    """What simulate measured. Each array has the shape of its ebn0_db or probability.

    Attributes:
        frames: Frames decoded.
        frame_errors: Frames with a wrong payload.
        bit_errors: Wrong payload bits.
        undetected_errors: Frame errors that no CRC flagged. Without a CRC, that is all of them.
        frame_error_rate: The share of frames with a wrong payload.
        frame_error_rate_low: The lower end of its 95% confidence interval.
        frame_error_rate_high: The upper end.
        bit_error_rate: The share of payload bits that are wrong.
    """

    frames: NDArray[np.int64]
    frame_errors: NDArray[np.int64]
    bit_errors: NDArray[np.int64]
    undetected_errors: NDArray[np.int64]
    frame_error_rate: NDArray[np.float64]
    frame_error_rate_low: NDArray[np.float64]
    frame_error_rate_high: NDArray[np.float64]
    bit_error_rate: NDArray[np.float64]


def simulate(
    code: CodeLike,
    model: Model = "awgn",
    *,
    ebn0_db: ArrayLike | None = None,
    probability: ArrayLike | None = None,
    modulation: Modulation = "bpsk",
    seed: int = 1,
    list_size: int = 32,
    fixed_list: bool = False,
    errors: int | None = None,
    max_frames: int | None = None,
    threads: int | None = None,
) -> ErrorRates:
    """Measure a code's error rates at one level of noise, or at each of an array of them.

    The counts are those of the command `cvpc simulate`, on any number of threads. Ctrl-C stops it.
    The other arguments are as for Channel and Decoder.

    Args:
        errors: A point ends at this many frame errors: by default 100, or no limit if max_frames
            is given.
        max_frames: A point ends at this many frames: by default 10 million.
        threads: By default one a core.
    """
    code = Code(code)
    levels = _arrays.reals(*_level(model, ebn0_db=ebn0_db, probability=probability))
    if errors is None:
        errors = DEFAULT_ERRORS if max_frames is None else _checks.LARGEST_COUNT
    settings = (
        _checks.list_size(list_size),
        _checks.flag("fixed_list", fixed_list),
        _checks.whole("errors", errors, 1),
        DEFAULT_MAX_FRAMES if max_frames is None else _checks.whole("max_frames", max_frames, 1),
        0 if threads is None else _checks.whole("threads", threads, 1, MAX_THREADS),
    )
    # Every point is checked before time is spent on the first.
    points = [_point(code, model, float(level), modulation, seed) for level in levels.flat]
    results = [point.simulate(*settings) for point in points]

    def column(name: str) -> NDArray[Any]:
        dtype = np.float64 if "rate" in name else np.int64
        return np.array([result[name] for result in results], dtype).reshape(levels.shape)

    return ErrorRates(*(column(field.name) for field in fields(ErrorRates)))


def _level(model: str, **levels: Any) -> tuple[str, Any]:
    """The name and value of the one argument that sets this model's noise."""
    if not isinstance(model, str):
        raise _checks.wrong_type("model", model, 'a name such as "awgn" (a level goes by keyword)')
    if model not in LEVELS:
        raise ValueError(f"the model {model!r} is not one of {', '.join(LEVELS)}")
    name = LEVELS[model]
    for other, value in levels.items():
        if other != name and value is not None:
            raise TypeError(f"the {model} channel takes {name}, not {other}")
    if levels[name] is None:
        raise TypeError(f"the {model} channel needs {name}")
    return name, levels[name]


def _point(code: Code, model: str, level: float, modulation: str, seed: int) -> _native.Point:
    modulation = _checks.instance("modulation", modulation, str)
    return _native.Point(code._native, model, level, modulation, _checks.whole("seed", seed, 0))
