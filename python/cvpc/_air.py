"""What the air does to a stream of samples."""

import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _checks, _native, _waveform
from ._waveform import Waveform


class Air:
    """One simulated path from a transmitter to a receiver, as the command `cvpc channel` has.

    Args:
        models: Names with spaces between them, in the order in which they act, as in
            "offset echo,level=-10 noise,snr=5". Values are in decibels, seconds and hertz, and snr
            is Es/N0. The models are echo, room, rayleigh, ionosphere, tumble, offset, doppler,
            clock, delay, tone, crash, clicks, dropout and noise; docs/channel.md has their keys.
        waveform: The signal that passes.
        seed: Chooses the draw of everything that is random.
        power: The signal's mean square, against which levels are set, if it is not from transmit.
    """

    def __init__(
        self, models: str, waveform: Waveform, *, seed: int = 0, power: float | None = None
    ) -> None:
        self._native = _native.Air(
            _checks.instance("models", models, str),
            _waveform.native(waveform),
            waveform.real,
            None if power is None else _checks.number("power", power),
            _checks.whole("seed", seed, 0),
        )
        self._is_real = waveform.real
        self._lock = threading.Lock()

    def process(self, samples: ArrayLike = (), *, final: bool = False) -> NDArray[Any]:
        """Take the next samples, and return the output that they complete.

        The output is complex64, or float32 for a real waveform. It does not depend on how the
        stream is cut into calls.

        Args:
            samples: One dimension, of any real or complex type.
            final: The stream ends here: add what some models hold back, and the last echoes.
        """
        stream, final = _arrays.stream(samples, self._is_real), _checks.flag("final", final)
        with self._lock:
            pieces = _arrays.pieces(max(1, len(stream)), _arrays.PIECE_SAMPLES)
            parts = [self._native.process(_arrays.flat_samples(stream[piece])) for piece in pieces]
            if final:
                parts.append(self._native.finish())
        return np.concatenate([part.real if self._is_real else part for part in parts])
