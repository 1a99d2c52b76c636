# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure decoder_fb in a flowgraph against the bare C library, and two threads against one.

Threads are timed behind a source that does no work, and behind a file, whose reading takes part of
their cores. The ceiling is what the machine gives two threads that share nothing. All are run in
turn, round after round, and each ratio is the median over the rounds. Times are wall-clock, so this
needs two idle cores.
"""

import argparse
import ctypes
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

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
WARM_UP_SECONDS = 0.1


class Options(ctypes.Structure):
    _fields_ = [(name, ctypes.c_uint32) for name in ("size", "list_size", "fixed_list", "polarity")]


class IdleSource(gr.sync_block):
    """Fills its buffer with whole frames once, and from then on only says that it has."""

    def __init__(self, soft: np.ndarray) -> None:
        super().__init__("idle_source", None, [np.float32])
        self.soft = np.resize(soft, soft.size * 5 // 4)
        self.set_log_level("warn")
        self.set_min_output_buffer(self.soft.size)
        # Few calls, as Python makes each of them slow.
        self.set_output_multiple(self.soft.size // 2)

    def work(self, _inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        fresh = self.soft[self.nitems_written(0) :][: outputs[0].size]
        outputs[0][: fresh.size] = fresh
        return int(outputs[0].size)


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


def next_delivery(decoder: gr.basic_block) -> tuple[int, float]:
    """Wait for the end of the decoder's current call, and give its frame count and the time."""
    frames = decoder.frames()
    while decoder.frames() == frames:
        time.sleep(0.0005)
    return decoder.frames(), time.perf_counter()


def flowgraph_speed(source: gr.basic_block, decoder: gr.basic_block, seconds: float) -> float:
    """Frames a second in the steady state."""
    top = gr.top_block()
    top.connect(source, decoder, blocks.null_sink(1))
    top.start()
    time.sleep(WARM_UP_SECONDS)
    first, started = next_delivery(decoder)
    time.sleep(seconds)
    last, ended = next_delivery(decoder)
    top.stop()
    top.wait()
    if decoder.failed_frames() > last / 20:
        raise RuntimeError("too many frames failed: the source does not repeat whole frames")
    return (last - first) / (ended - started)


def measure(
    code: str, list_size: int, fixed: bool, ebn0: float, rounds: int, seconds: float
) -> list[float]:
    """The figures of one row."""
    soft, sizes = noisy_frames(code, ebn0), cvpc.code_info(code)
    passes = 1 + int(seconds / library_seconds(code, list_size, fixed, soft, 1))
    job, frames = (code, list_size, fixed, soft, passes), passes * SOFT_VALUES // sizes.length

    def speed(source: gr.basic_block, threads: int) -> float:
        decoder = cvpc.decoder_fb(code, list_size, fixed_list=fixed, threads=threads)
        return flowgraph_speed(source, decoder, seconds)

    rows = []
    with tempfile.NamedTemporaryFile() as file, ThreadPoolExecutor(2) as pool:
        soft.tofile(file.name)
        for _ in range(rounds):
            idle_two, idle_one = (speed(IdleSource(soft), threads) for threads in (2, 1))
            two, one = (
                speed(blocks.file_source(gr.sizeof_float, file.name, repeat=True), threads)
                for threads in (2, 1)
            )
            bare = frames / library_seconds(*job)
            pair = [pool.submit(library_seconds, *job) for _ in range(2)]
            both = sum(frames / run.result() for run in pair)
            mbps = bare * sizes.payload_bits / 1e6
            rows.append((mbps, one / bare, idle_two / idle_one, two / one, both / bare))
    return [statistics.median(column) for column in zip(*rows, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--seconds", type=float, default=0.4, help="the least that one run takes")
    args = parser.parse_args()

    print(
        "| Decoder | Library, Mb/s | Flowgraph / library | Two threads / one "
        "| The same behind a file | Ceiling |"
    )
    print("|---|---|---|---|---|---|")
    for name, code, list_size, fixed, ebn0 in CASES:
        speed, *ratios = measure(code, list_size, fixed, ebn0, args.rounds, args.seconds)
        cells = " | ".join(f"{ratio:.2f}" for ratio in ratios)
        print(f"| {name} | {speed:.1f} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
