"""Packets to bursts of samples, and back."""

import threading
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _checks, _native, _waveform
from ._codec import Code, CodeLike
from ._waveform import Waveform

Mode: TypeAlias = Literal["bpsk-1/4", "bpsk-1/2", "qpsk-1/2", "qpsk-3/4"]

MAX_LEAD_IN_SYMBOLS = 2**31


def transmit(
    packet: bytes | bytearray | memoryview | NDArray[np.uint8],
    waveform: Waveform,
    *,
    mode: Mode | None = None,
    code: CodeLike | None = None,
    lead_in: float = 0.0,
) -> NDArray[Any]:
    """Return one burst, with a peak below 1: complex64, or float32 for a real waveform.

    Bursts may follow each other without a gap.

    Args:
        packet: From 1 to 65535 bytes.
        mode: The modulation and code rate of air format 2, "bpsk-1/2" by default. A receiver needs
            no telling.
        code: Sends air format 1 with this code instead. The receiver needs the same one.
        lead_in: Seconds of signal before the burst, which key a VOX and may be lost.
    """
    native_waveform = _waveform.native(waveform)
    if mode is not None and code is not None:
        raise ValueError("mode is for air format 2 and code for format 1: give only one")
    seconds, longest = (
        _checks.number("lead_in", lead_in),
        MAX_LEAD_IN_SYMBOLS / waveform.symbol_rate,
    )
    if not 0 <= seconds <= longest:
        raise ValueError(f"lead_in must be from 0 to {longest:g} seconds, not {seconds:g}")
    burst = _native.Burst(
        _packet_bytes(packet),
        native_waveform,
        None if code is None else Code(code)._native,
        None if mode is None else _checks.instance("mode", mode, str),
        round(seconds * waveform.symbol_rate),
    )
    samples: NDArray[Any] = np.empty(burst.pending(), np.float32 if waveform.real else np.complex64)
    scratch = np.empty(_arrays.PIECE_SAMPLES, np.complex64)
    for piece in _arrays.pieces(len(samples), len(scratch)):
        pulled = scratch[: burst.pull(scratch)]
        samples[piece] = pulled.real if waveform.real else pulled
    return samples


def _packet_bytes(packet: Any) -> bytes:
    try:
        view = memoryview(packet)
    except (TypeError, ValueError):
        raise _checks.wrong_type("packet", packet, "bytes or an array of uint8") from None
    if view.itemsize != 1:
        raise TypeError(f"packet must hold single bytes, not items of {view.itemsize}")
    return view.tobytes()


@dataclass(frozen=True)
class Packet:
    """A packet that passed its 32-bit check.

    Attributes:
        data: The bytes that were sent.
        position: How many samples the receiver had been given before the burst's first.
        snr_db: Es/N0 as the decoder saw it.
        frequency_offset: How many hertz above the waveform's carrier the burst began.
        corrected: The channel bits that the decoder corrected.
        mode: The mode in air format 2, and None in format 1.
    """

    data: bytes
    position: int
    snr_db: float
    frequency_offset: float
    corrected: int
    mode: Mode | None


@dataclass(frozen=True)
class Counters:
    """A receiver's totals. A packet that leaves no trace is in none of them.

    Attributes:
        packets: Packets delivered.
        incomplete_packets: Packets of which a part was decoded, but not the whole.
        frames: Codewords decoded.
        failed_frames: Codewords that were clearly there but did not decode.
    """

    packets: int
    incomplete_packets: int
    frames: int
    failed_frames: int


class Receiver:
    """Finds and decodes bursts in a stream of samples, at any level.

    Args:
        waveform: The transmitter's symbol rate, and the stream's own sample rate and carrier.
        code: Receives air format 1 with this code, instead of format 2 in any mode.
        list_size: The decoder's largest list.
        max_frequency_offset: How many hertz to search either side of the carrier: by default
            45000, or the sampled band if that is less. A narrower search is faster.
    """

    def __init__(
        self,
        waveform: Waveform,
        *,
        code: CodeLike | None = None,
        list_size: int = 32,
        max_frequency_offset: float | None = None,
    ) -> None:
        native_waveform, search = _waveform.native(waveform), None
        if max_frequency_offset is not None:
            hertz = _checks.number("max_frequency_offset", max_frequency_offset)
            room = _waveform.room(waveform)
            if not 0 <= hertz <= room:
                raise ValueError(
                    f"max_frequency_offset must be from 0 to {room:g} Hz, the most that fits in "
                    f"the sampled band, not {hertz:g}"
                )
            search = hertz / waveform.symbol_rate
        native_code = None if code is None else Code(code)._native
        self._native = _native.Receiver(
            native_waveform, native_code, _checks.list_size(list_size), search
        )
        self._waveform = waveform
        self._lock = threading.Lock()
        # What an interrupted call found waits here for the next.
        self._found: list[dict[str, Any]] = []

    def receive(self, samples: ArrayLike = (), *, final: bool = False) -> list[Packet]:
        """Take the next samples, and return the packets that they complete.

        The packets do not depend on how the stream is cut into calls.

        Args:
            samples: One dimension, of any real or complex type.
            final: The stream ends here, so a burst that lacks its end is decoded if it can be.
                Another stream may follow.
        """
        stream, final = _arrays.stream(samples, self._waveform.real), _checks.flag("final", final)
        with self._lock:
            for piece in _arrays.pieces(len(stream), _arrays.PIECE_SAMPLES):
                self._found += self._native.receive(_arrays.flat_samples(stream[piece]))
            if final:
                self._found += self._native.flush()
            found, self._found = self._found, []
        for fields in found:
            fields["frequency_offset"] *= self._waveform.symbol_rate
        return [Packet(**fields) for fields in found]

    @property
    def counters(self) -> Counters:
        """The totals since the receiver was made."""
        return Counters(*self._native.counters())
