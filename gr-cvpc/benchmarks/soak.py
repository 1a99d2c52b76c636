# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a million frames through all eight blocks in a row, with bad messages and garbage mixed in.

Fails if a good frame is lost, if anything else comes out, or if the memory in use grows.
"""

import argparse
import ctypes
import math
import os
import sys
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, cvpc, digital, gr, pdu

CODE, N, K = "256,128,crc=32", 256, 128
SPS, LIST_SIZE = 2, 4
# Three payloads to a packet, which the link sends as four frames of the code.
PACKET_BYTES = 3 * K // 8
# Messages have no back pressure, so the load comes in rounds, each sent when the last is through.
ROUND = 1200
GOOD_BETWEEN_BAD = 50
ALLOWED_GROWTH_MIB = 2
IN = pmt.intern("in")

# GNU Radio reads the length of a queue without a lock before it prunes it, and so the stock PDU to
# Tagged Stream can drop a message from a short queue. This turns the pruning off.
os.environ["GR_CONF_DEFAULT_MAX_MESSAGES"] = "-1"

random = np.random.default_rng(1)


def as_pdu(data: np.ndarray) -> pmt.pmt_base:
    return pmt.cons(pmt.PMT_NIL, pmt.to_pmt(data))


def garbage(count: int) -> np.ndarray:
    values = random.normal(size=count).astype(np.float32)
    values[random.integers(0, count, 40)] = [np.nan, np.inf, -np.inf, 1e38] * 10
    return values


def packet_items(transmitter: gr.basic_block) -> int:
    """How long the transmitter makes a packet."""
    top = gr.top_block()
    top.connect(transmitter, blocks.null_sink(transmitter.output_signature().sizeof_stream_item(0)))
    transmitter._post(IN, as_pdu(np.zeros(PACKET_BYTES, np.uint8)))
    transmitter._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    top.run()
    return int(transmitter.nitems_written(0))


class Soak(gr.top_block):
    def __init__(self) -> None:
        super().__init__()
        pdu_encoder, decoder = cvpc.pdu_encoder(CODE), cvpc.decoder_fb(CODE, LIST_SIZE, threads=2)
        encoder, pdu_decoder = cvpc.encoder_bb(CODE), cvpc.pdu_decoder(CODE, LIST_SIZE)
        packet_tx, packet_rx = cvpc.packet_tx(CODE), cvpc.packet_rx(CODE, LIST_SIZE)
        burst_tx, burst_rx = cvpc.burst_tx(CODE, SPS), cvpc.burst_rx(CODE, SPS, LIST_SIZE)
        self.pdu_inputs = [pdu_encoder, pdu_decoder, packet_tx, burst_tx]
        self.sink = blocks.vector_sink_b()

        good_bits = GOOD_BETWEEN_BAD * K
        to_pdus = pdu.tagged_stream_to_pdu(gr.types.float_t, "frame")
        self.connect(
            self.with_garbage(self.modulated(self.streamed(pdu_encoder)), N, N),
            decoder,
            blocks.keep_m_in_n(1, good_bits, K + good_bits, K),
            encoder,
        )
        self.connect(
            self.with_garbage(self.modulated(encoder), N, N),
            blocks.stream_to_tagged_stream(gr.sizeof_float, 1, N, "frame"),
            to_pdus,
        )
        self.msg_connect(to_pdus, "pdus", pdu_decoder, "in")
        to_packets = pdu.tagged_stream_to_pdu(gr.types.byte_t, "packet")
        self.connect(
            self.streamed(pdu_decoder),
            blocks.tag_gate(1),
            blocks.stream_to_tagged_stream(1, 1, PACKET_BYTES, "packet"),
            to_packets,
        )
        self.msg_connect(to_packets, "pdus", packet_tx, "in")
        packet = packet_items(cvpc.packet_tx(CODE))
        self.connect(self.with_garbage(self.modulated(packet_tx), packet, 777), packet_rx)
        self.msg_connect(packet_rx, "out", burst_tx, "in")
        burst = packet_items(cvpc.burst_tx(CODE, SPS))
        self.connect(self.with_garbage(burst_tx, burst, 1555), burst_rx)
        self.connect(self.streamed(burst_rx), self.sink)

    def streamed(self, block: gr.basic_block) -> gr.basic_block:
        stream = pdu.pdu_to_tagged_stream(gr.types.byte_t, "length")
        self.msg_connect(block, "out", stream, "pdus")
        return stream

    def modulated(self, bits: gr.basic_block) -> gr.basic_block:
        symbols = digital.chunks_to_symbols_bf([-1, 1])
        self.connect(bits, symbols)
        return symbols

    def with_garbage(self, signal: gr.basic_block, frame: int, count: int) -> gr.basic_block:
        """Put `count` items of garbage before each run of good frames of `frame` items."""
        item_bytes = signal.output_signature().sizeof_stream_item(0)
        junk = blocks.vector_source_f(garbage(100_000).tolist(), True, item_bytes // 4)
        mux = blocks.stream_mux(item_bytes, [count, GOOD_BETWEEN_BAD * frame])
        self.connect(junk, (mux, 0))
        self.connect(signal, (mux, 1))
        return mux

    def run_round(self, bad_messages: list[pmt.pmt_base]) -> None:
        payloads = random.integers(0, 256, (ROUND, K // 8), np.uint8)
        for index, payload in enumerate(payloads):
            self.pdu_inputs[0]._post(IN, as_pdu(payload))
            if index % GOOD_BETWEEN_BAD == 0:
                for block in self.pdu_inputs:
                    block._post(IN, bad_messages[index // GOOD_BETWEEN_BAD % len(bad_messages)])
        deadline = time.monotonic() + 60
        while len(self.sink.data()) < payloads.size and time.monotonic() < deadline:
            time.sleep(0.02)
        if bytes(self.sink.data()) != payloads.tobytes():
            raise ValueError(
                f"{len(self.sink.data())} bytes came out, not the {payloads.size} sent"
            )
        self.sink.reset()


class HeapUse(ctypes.Structure):
    """glibc's struct mallinfo2."""

    _fields_ = [
        ("before", ctypes.c_size_t * 7),
        ("bytes", ctypes.c_size_t),
        ("after", ctypes.c_size_t * 2),
    ]


def memory_mebibytes() -> tuple[float, float]:
    """Allocated and resident. Only the first shows a leak: malloc keeps pages that were freed."""
    mallinfo2 = ctypes.CDLL(None).mallinfo2
    mallinfo2.restype = HeapUse
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return mallinfo2().bytes / 2**20, pages * os.sysconf("SC_PAGESIZE") / 2**20


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=1_000_000)
    rounds = math.ceil(parser.parse_args().frames / ROUND)
    bad_messages = [pmt.from_long(7), as_pdu(np.ones(65536, np.uint8)), as_pdu(garbage(77))]

    soak = Soak()
    for block in soak.pdu_inputs:
        block.set_log_level("error")
    soak.start()
    memory = []
    try:
        for _ in range(rounds):
            soak.run_round(bad_messages)
            memory.append(memory_mebibytes())
    finally:
        soak.stop()
        soak.wait()

    dropped = sum(block.dropped() for block in soak.pdu_inputs)
    print(f"{rounds * ROUND} frames, none lost; {dropped} bad messages dropped")
    # The first rounds touch the buffers and fill the queues for the first time.
    settled = min(rounds - 1, 50)
    for name, early, late in zip(
        ("allocated", "resident"), memory[settled], memory[-1], strict=True
    ):
        print(f"{name}: {early:.1f} MiB after round {settled + 1}, {late:.1f} at the end")
    return int(memory[-1][0] - memory[settled][0] > ALLOWED_GROWTH_MIB)


if __name__ == "__main__":
    sys.exit(main())
