"""Compare the installed package's decoding speed with the C library's, on the same batches.

Usage: python against_c.py LIBCVPC_SO
"""

import ctypes
import statistics
import sys
import time
from collections.abc import Callable

import cvpc
import numpy as np

ROUNDS = 15
CASES = [  # code, list size, Eb/N0, frames
    ("1024,512", 1, 3.0, 8192),
    ("1024,512", 32, 2.0, 8192),
    ("1024,512", 32, 2.0, 256),
    ("1024,512,crc=none", 32, 2.0, 512),
    ("128,64,crc=11", 8, 3.0, 65536),
]


def seconds(work: Callable[[], object]) -> float:
    start = time.thread_time()
    work()
    return time.thread_time() - start


def compare(library: ctypes.CDLL, name: str, list_size: int, ebn0_db: float, frames: int) -> None:
    code = cvpc.Code(name)
    bits = np.random.default_rng(1).integers(0, 2, (frames, code.payload_bits), np.uint8)
    soft = cvpc.Channel(code, ebn0_db=ebn0_db).transmit(cvpc.Encoder(code).encode(bits))
    decoder = cvpc.Decoder(code, list_size)

    c_code, c_decoder, size = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_size_t
    assert library.cvpc_code_new(name.encode(), ctypes.byref(c_code)) == 0
    assert library.cvpc_decoder_new(c_code, list_size, ctypes.byref(c_decoder)) == 0
    arguments = (
        c_decoder,
        soft.ctypes,
        size(soft.size),
        bits.ctypes,
        size(bits.size),
        None,
        size(),
    )

    times = [
        (seconds(lambda: library.cvpc_decode(*arguments)), seconds(lambda: decoder.decode(soft)))
        for _ in range(ROUNDS)
    ]
    assert np.array_equal(decoder.decode(soft), bits)
    library.cvpc_decoder_free(c_decoder)
    library.cvpc_code_free(c_code)

    speed = bits.size / statistics.median(python for _, python in times) / 1e6
    ratio = statistics.median(c / python for c, python in times)
    case = f"{name}, list {list_size}, {ebn0_db} dB, {frames} frames"
    print(f"{case:<50} {speed:6.1f} Mb/s, {ratio:.2f} of C")


if __name__ == "__main__":
    for case in CASES:
        compare(ctypes.CDLL(sys.argv[1]), *case)
