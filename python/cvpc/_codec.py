"""Codes, encoders and decoders."""

import functools
import os
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _checks, _native

# A decoder's piece has about this many values times paths, which is a second's work on hopeless
# frames, but enough frames to fill the vector lanes.
PIECE_WORK = 1 << 27
LANES = 64


class Code:
    """A code, by a name such as "1024,512" or "1000,500,crc=32", or by the path of a code file.

    A name is N,K[,key=value]..., where K counts the payload without the CRC. The keys are crc
    (none, 8, 11, 16, 24 or 32; 16 by default), interleave, dynamic, family and design. A name means
    the same bits in every release. Whatever takes a Code takes its name too.
    """

    def __init__(self, name: "CodeLike") -> None:
        self._name: str | None
        self._native: _native.Code
        if isinstance(name, Code):
            self._name, self._native = name._name, name._native
        elif isinstance(name, str | os.PathLike):
            self._name = os.fsdecode(name)
            self._native = _native.Code(self._name)
        else:
            raise _checks.wrong_type("a code", name, 'a name such as "1024,512", a path or a Code')

    @classmethod
    def from_toml(cls, text: str) -> "Code":
        """Read the text of a code file."""
        code = cls.__new__(cls)
        code.__setstate__({"name": None, "toml": _checks.instance("text", text, str)})
        return code

    def to_toml(self) -> str:
        """Return the text of a code file for this code."""
        return self._native.to_toml()

    @property
    def length(self) -> int:
        """The bits in a codeword: N."""
        return self._native.length()

    @property
    def payload_bits(self) -> int:
        """The payload bits in a frame, without the CRC: K."""
        return self._native.payload_bits()

    @property
    def crc_bits(self) -> int:
        """The bits of the CRC, or 0."""
        return self._native.crc_bits()

    @property
    def rate(self) -> float:
        """Payload bits per code bit."""
        return self.payload_bits / self.length

    def __eq__(self, other: object) -> bool:
        return self._native == other._native if isinstance(other, Code) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._native.fingerprint())

    def __repr__(self) -> str:
        if self._name is None:
            return f"<Code of length {self.length} with {self.payload_bits} payload bits>"
        return f"Code({self._name!r})"

    # A pickle holds the definition, because a code file may be gone when it is loaded.
    def __getstate__(self) -> dict[str, Any]:
        return {"name": self._name, "toml": self.to_toml()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._name, self._native = state["name"], _native.Code.from_toml(state["toml"])


CodeLike: TypeAlias = Code | str | os.PathLike[str]


class Encoder:
    """Turns payloads into the codewords of a code."""

    def __init__(self, code: CodeLike) -> None:
        self._code = Code(code)
        self._native = _native.Encoder(self._code._native)

    @property
    def code(self) -> Code:
        """The code."""
        return self._code

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """Turn (..., K) values of 0 and 1, of any real type, into (..., N) of uint8."""
        length = self._code.length
        rows, leading = _arrays.frames("bits", bits, self._code.payload_bits)
        codewords = np.empty((len(rows), length), np.uint8)
        for piece in _arrays.pieces(len(rows), _arrays.PIECE_VALUES // length):
            self._native.encode(_arrays.flat_bits("bits", rows[piece]), codewords[piece].ravel())
        return codewords.reshape(*leading, length)

    def __repr__(self) -> str:
        return f"Encoder({self._code!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._code,)


@dataclass(frozen=True, eq=False)
class Reports:
    """How frames were decoded. Each array has the leading dimensions of the soft values.

    Attributes:
        passed: The CRC holds. Without a CRC, no frame has passed or failed.
        failed: The CRC does not hold, and the payload is only the best guess.
        inverted: Positive values were taken to mean bit 0.
        list_size: The list size that gave the result.
        corrected: How many soft values had the wrong sign. Erasures do not count.
    """

    passed: NDArray[np.bool_]
    failed: NDArray[np.bool_]
    inverted: NDArray[np.bool_]
    list_size: NDArray[np.int64]
    corrected: NDArray[np.int64]


class Decoder:
    """A list decoder. It runs on one core: give each thread its own to use more.

    Args:
        code: A Code or its name.
        list_size: From 1 to 1024 paths. With a CRC it is a ceiling: the list widens only while the
            CRC fails.
        fixed_list: Use the whole list on every frame.
        polarity: Whether positive values mean bit 1 ("normal"), bit 0 ("inverted"), or either,
            frame by frame ("auto", which needs a CRC).
    """

    def __init__(
        self,
        code: CodeLike,
        list_size: int = 32,
        *,
        fixed_list: bool = False,
        polarity: Literal["normal", "inverted", "auto"] = "normal",
    ) -> None:
        self._code, self._list_size = Code(code), _checks.list_size(list_size)
        self._fixed_list = _checks.flag("fixed_list", fixed_list)
        self._polarity = _checks.instance("polarity", polarity, str)
        self._native = _native.Decoder(
            self._code._native, self._list_size, self._fixed_list, polarity
        )
        values = min(_arrays.PIECE_VALUES, PIECE_WORK // self._list_size)
        self._piece = LANES * max(1, values // self._code.length // LANES)

    @property
    def code(self) -> Code:
        """The code."""
        return self._code

    def decode(self, soft: ArrayLike) -> NDArray[np.uint8]:
        """Turn (..., N) soft values of any real type into (..., K) bits of uint8.

        A soft value is positive for bit 1, at any scale. 0 and NaN are erasures, and an infinity is
        certain. Boolean and unsigned types have no sign, so a frame of only 0 and 1 is taken as
        hard bits, and any other as centred on the middle of the type's range.

        A frame that fails its CRC gives the best guess: decode_with_reports tells which did.
        """
        rows, leading = _arrays.frames("soft", soft, self._code.length)
        return self._decode(rows, leading, None)

    def decode_with_reports(self, soft: ArrayLike) -> tuple[NDArray[np.uint8], Reports]:
        """Return the bits that decode does, and how each frame fared."""
        rows, leading = _arrays.frames("soft", soft, self._code.length)
        table = np.empty((len(rows), 5), np.int64)
        bits = self._decode(rows, leading, table)
        passed, failed, inverted = (row.astype(bool).reshape(leading) for row in table.T[:3])
        list_size, corrected = (row.copy().reshape(leading) for row in table.T[3:])
        return bits, Reports(passed, failed, inverted, list_size, corrected)

    def _decode(
        self, rows: NDArray[Any], leading: tuple[int, ...], table: NDArray[np.int64] | None
    ) -> NDArray[np.uint8]:
        bits = np.empty((len(rows), self._code.payload_bits), np.uint8)
        for piece in _arrays.pieces(len(rows), self._piece):
            reports = None if table is None else table[piece].ravel()
            self._native.decode(_arrays.flat_soft(rows[piece]), bits[piece].ravel(), reports)
        return bits.reshape(*leading, bits.shape[1])

    def __repr__(self) -> str:
        options = f"fixed_list={self._fixed_list}, polarity={self._polarity!r}"
        return f"Decoder({self._code!r}, {self._list_size}, {options})"

    def __reduce__(self) -> tuple[Any, ...]:
        options: dict[str, Any] = {"fixed_list": self._fixed_list, "polarity": self._polarity}
        return functools.partial(type(self), **options), (self._code, self._list_size)
