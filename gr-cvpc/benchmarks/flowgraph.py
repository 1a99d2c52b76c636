# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure decoder_fb in a flowgraph against the bare C library, and two threads against one.

The last column is what the machine gives two threads that share nothing. All are run in turn, round
after round, and each ratio is the median over the rounds. Times are wall-clock, so this needs two
idle cores.
"""

import argparse
import ctypes
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from gnuradio import blocks, cvpc, gr

# name, code, list size, fixed list, Eb/N0 in dB
CASES = [
    ("fixed list 32", "1024,512", 32, True, 2.0),
    ("fixed list 8", "1024,512", 8, True, 2.0),
    ("list up to 32", "1024,512", 32, False, 2.0),
    ("SC", "1024,512,crc=none", 1, True, 2.0),
    ("n = 4096, list up to 32", "4096,2048", 32, False, 1.25),
]
SOFT_VALUES = 1 << 22


class Options(ctypes.Structure):
    _fields_ = [(name, ctypes.c_uint32) for name in ("size", "list_size", "fixed_list", "polarity")]


def noisy_frames(code: str, ebn0: float) -> np.ndarray:
    sizes = cvpc.code_info(code)
    random = np.random.default_rng(1)
    payload = random.integers(0, 2, SOFT_VALUES // sizes.length * sizes.payload_bits)
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(blocks.vector_source_b(payload.tolist()), cvpc.encoder_bb(code), sink)
    top.run()
    sigma = (sizes.length / sizes.payload_bits / 2 / 10 ** (ebn0 / 10)) ** 0.5
    return random.normal(2.0 * np.array(sink.data()) - 1, sigma).astype(np.float32)


def library_seconds(code: str, list_size: int, fixed: bool, soft: np.ndarray, passes: int) -> float:
    """Decode all of `soft` in one call of the C library, `passes` times."""
    library = ctypes.CDLL("libcvpc.so.1")  # the copy that the module has loaded
    resolved, decoder = ctypes.c_void_p(), ctypes.c_void_p()
    options = Options(ctypes.sizeof(Options), list_size, fixed, 0)
    sizes = cvpc.code_info(code)
    payload = np.ones(soft.size // sizes.length * sizes.payload_bits, np.uint8)
    buffers = [x for array in (soft, payload) for x in (array.ctypes, ctypes.c_size_t(array.size))]

    failed = library.cvpc_code_new(code.encode(), ctypes.byref(resolved))
    failed |= library.cvpc_decoder_new_with_options(
        resolved, ctypes.byref(options), ctypes.byref(decoder)
    )
    started = time.perf_counter()
    for _ in range(passes):
        failed |= library.cvpc_decode(decoder, *buffers, None, ctypes.c_size_t(0))
    seconds = time.perf_counter() - started
    library.cvpc_decoder_free(decoder)
    library.cvpc_code_free(resolved)
    if failed:
        raise RuntimeError("a call of the C library failed")
    return seconds


def flowgraph_speed(decoder: gr.basic_block, soft: Path, bits: int) -> float:
    """Frames a second while decoding about `bits` bits from the file, with default buffers."""
    top = gr.top_block()
    source = blocks.file_source(gr.sizeof_float, str(soft), repeat=True)
    top.connect(source, decoder, blocks.head(1, bits), blocks.null_sink(1))
    started = time.perf_counter()
    top.run()
    return float(decoder.frames() / (time.perf_counter() - started))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    # What workers decode ahead of the end is not counted, which shows in a shorter run.
    parser.add_argument("--seconds", type=float, default=2.0, help="the least that one run takes")
    args = parser.parse_args()

    print("| Decoder | Library, Mb/s | Flowgraph / library | Two threads / one | Ceiling |")
    print("|---|---|---|---|---|")
    for name, code, list_size, fixed, ebn0 in CASES:
        soft = noisy_frames(code, ebn0)
        passes = 1 + int(args.seconds / library_seconds(code, list_size, fixed, soft, 1))
        sizes = cvpc.code_info(code)
        frames = passes * SOFT_VALUES // sizes.length
        rounds = []
        with tempfile.NamedTemporaryFile() as file:
            soft.tofile(file.name)
            for _ in range(args.rounds):
                bare = frames / library_seconds(code, list_size, fixed, soft, passes)
                one, two = (
                    flowgraph_speed(
                        cvpc.decoder_fb(code, list_size, fixed_list=fixed, threads=threads),
                        Path(file.name),
                        frames * sizes.payload_bits,
                    )
                    for threads in (1, 2)
                )
                with ThreadPoolExecutor(2) as pool:
                    job = (code, list_size, fixed, soft, passes)
                    pair = [pool.submit(library_seconds, *job) for _ in range(2)]
                both = sum(frames / run.result() for run in pair)
                rounds.append((bare * sizes.payload_bits / 1e6, one / bare, two / one, both / bare))
        speed, *ratios = (statistics.median(column) for column in zip(*rounds, strict=True))
        cells = " | ".join(f"{ratio:.2f}" for ratio in ratios)
        print(f"| {name} | {speed:.1f} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
