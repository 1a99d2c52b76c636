"""Decode frames with GNU Radio's successive cancellation decoder.

Usage: gnuradio_sc.py LENGTH FROZEN,... SOFT.f32 PAYLOAD.bits
"""

import sys

from gnuradio import blocks, fec, gr


def main() -> None:
    length, positions, soft, payload = sys.argv[1:]
    frozen = [int(position) for position in positions.split(",")]
    decoder = fec.polar_decoder_sc.make(
        int(length), int(length) - len(frozen), frozen, [0] * len(frozen)
    )
    sink = blocks.file_sink(gr.sizeof_char, payload)
    flowgraph = gr.top_block()
    flowgraph.connect(
        blocks.file_source(gr.sizeof_float, soft),
        fec.decoder(decoder, gr.sizeof_float, gr.sizeof_char),
        sink,
    )
    flowgraph.run()
    sink.close()


if __name__ == "__main__":
    main()
