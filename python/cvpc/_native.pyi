from typing import Any, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "VERSION",
    "MAX_LIST_SIZE",
    "Code",
    "Encoder",
    "Decoder",
    "Waveform",
    "Burst",
    "Receiver",
    "Point",
    "Air",
]

VERSION: str
MAX_LIST_SIZE: int

@final
class Code:
    def __new__(cls, name: str) -> Code: ...
    @staticmethod
    def from_toml(text: str) -> Code: ...
    def to_toml(self) -> str: ...
    def length(self) -> int: ...
    def payload_bits(self) -> int: ...
    def crc_bits(self) -> int: ...
    def fingerprint(self) -> int: ...

@final
class Encoder:
    def __new__(cls, code: Code) -> Encoder: ...
    def encode(self, bits: NDArray[np.uint8], codewords: NDArray[np.uint8]) -> None: ...

@final
class Decoder:
    def __new__(cls, code: Code, list_size: int, fixed_list: bool, polarity: str) -> Decoder: ...
    def decode(
        self, soft: NDArray[np.float32], bits: NDArray[np.uint8], reports: NDArray[np.int64] | None
    ) -> None: ...

@final
class Waveform:
    def __new__(cls, samples_per_symbol: float, carrier: float, sample_rate: float) -> Waveform: ...

@final
class Burst:
    def __new__(
        cls, packet: bytes, waveform: Waveform, code: Code | None, mode: str | None, lead_in: int
    ) -> Burst: ...
    def pending(self) -> int: ...
    def pull(self, samples: NDArray[np.complex64]) -> int: ...

@final
class Receiver:
    def __new__(
        cls,
        waveform: Waveform,
        code: Code | None,
        list_size: int,
        max_frequency_offset: float | None,
    ) -> Receiver: ...
    def receive(self, samples: NDArray[np.complex64]) -> list[dict[str, Any]]: ...
    def flush(self) -> list[dict[str, Any]]: ...
    def counters(self) -> tuple[int, int, int, int]: ...

@final
class Point:
    def __new__(
        cls, code: Code, channel: str, level: float, modulation: str, seed: int
    ) -> Point: ...
    def transmit(
        self, codewords: NDArray[np.uint8], first_frame: int, soft: NDArray[np.float32]
    ) -> None: ...
    def simulate(
        self, list_size: int, fixed_list: bool, errors: int, frames: int, threads: int
    ) -> dict[str, float]: ...

@final
class Air:
    def __new__(
        cls, models: str, waveform: Waveform, real: bool, power: float | None, seed: int
    ) -> Air: ...
    def process(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]: ...
    def finish(self) -> NDArray[np.complex64]: ...
