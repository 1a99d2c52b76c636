"""Times GNU Radio's polar decoders for the Rust benchmarks.

The arguments are the length and the frozen positions. Each line of input is a list size and a
number of frames, and is answered with the seconds that decoding them took in a flowgraph.
"""

import sys
import time

import numpy as np
from gnuradio import blocks, fec, gr

NOISE_DEVIATION = 0.8  # Eb/N0 = 2 dB at rate 1/2


def time_decoder(length: int, frozen: list[int], list_size: int, frames: int) -> float:
    code = (length, length - len(frozen), frozen, [0] * len(frozen))
    if list_size == 1:
        decoder = fec.polar_decoder_sc.make(*code)
    else:
        decoder = fec.polar_decoder_sc_list.make(list_size, *code)
    soft = np.random.default_rng(1).normal(-1, NOISE_DEVIATION, frames * length)
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
    flowgraph.connect(blocks.vector_source_f(soft.tolist()), fec.decoder(decoder, 4, 1), sink)
    start = time.perf_counter()
    flowgraph.run()
    seconds = time.perf_counter() - start
    if len(sink.data()) != frames * code[1]:
        sys.exit("GNU Radio's decoder dropped frames")
    return seconds


def main() -> None:
    length, *frozen = map(int, sys.argv[1:])
    for line in sys.stdin:
        list_size, frames = map(int, line.split())
        print(time_decoder(length, frozen, list_size, frames), flush=True)


if __name__ == "__main__":
    main()
