# SPDX-License-Identifier: GPL-3.0-or-later
"""Stopping, restarting, reconfiguring and tearing down under load."""

import gc
import sys

import numpy as np
import pmt
import pytest
from flowgraphs import (
    CODE,
    MODULE,
    K,
    Listener,
    N,
    as_pdu,
    bpsk,
    data,
    encode,
    noise,
    post,
    random_bits,
    run_program,
    run_until,
    source,
    tag,
    transmit,
    wait_for,
)
from gnuradio import blocks, cvpc, gr

PAYLOAD = random_bits(K)
CODEWORD = encode(PAYLOAD)


@pytest.mark.parametrize("threads", [1, 3])
def test_an_aligned_decoder_finds_its_frames_again_after_each_restart(threads):
    top, sink = gr.top_block(), blocks.vector_sink_b()
    decoder = cvpc.decoder_fb(CODE, 8, align_tag="sync", threads=threads)
    soft = np.append(noise(37), bpsk(CODEWORD, sigma=0.6))
    top.connect(source(soft, [tag(37, "sync")], repeat=True), decoder, sink)
    for _ in range(5):
        target = decoder.frames() + 50
        run_until(top, lambda target=target: decoder.frames() >= target and sink.data())
        assert (data(sink)[: len(sink.data()) // K * K].reshape(-1, K) == PAYLOAD).all()
        sink.reset()
    assert decoder.failed_frames() == 0


def test_lock_and_unlock_under_load():
    top, decoder = gr.top_block(), cvpc.decoder_fb(CODE, 8, align_tag="sync", threads=2)
    feed = source(bpsk(CODEWORD, sigma=0.6), [tag(0, "sync")], repeat=True)
    top.connect(feed, decoder, blocks.null_sink(1))
    top.start()
    for _ in range(5):
        target = decoder.frames() + 50
        wait_for(lambda target=target: decoder.frames() >= target)
        top.lock()
        top.unlock()
    top.stop()
    top.wait()
    assert decoder.failed_frames() == 0


def test_a_stop_in_the_middle_of_a_backlog_loses_none_of_it():
    top, decoder = gr.top_block(), cvpc.pdu_decoder(CODE, 32, fixed_list=True)
    out = Listener(top, decoder)
    frame = as_pdu(bpsk(CODEWORD))
    post(decoder, [frame] * 2100, done=False)
    run_until(top, lambda: len(out) > 0)
    run_until(top, lambda: len(out) >= 2100)
    assert out.payloads() == [np.packbits(PAYLOAD).tobytes()] * 2100


def test_stop_does_not_wait_for_a_backlog():
    top, decoder = gr.top_block(), cvpc.pdu_decoder(CODE, 32)
    out = Listener(top, decoder, "failed")
    # Many seconds of work: each frame takes the whole list, and fails.
    post(decoder, [as_pdu(noise(N))] * 20_000, done=False)
    run_until(top, lambda: len(out) > 0)
    assert decoder.nmsgs(pmt.intern("in")) > 0


def test_a_burst_cut_by_a_stop_is_sent_again_from_its_start():
    packet = bytes(range(250)) * 8
    tx, rx = cvpc.burst_tx(CODE, 4), cvpc.burst_rx(CODE, 4, 8)
    top, head = gr.top_block(), blocks.head(gr.sizeof_gr_complex, 20_000)
    top.connect(tx, head, rx)
    out = Listener(top, rx)
    post(tx, [as_pdu(packet)], done=False)
    top.run()
    assert (tx.packets(), len(out)) == (0, 0)

    head.set_length(10**9)
    run_until(top, lambda: len(out) > 0)
    assert out.payloads() == [packet]
    assert out.metadata()[0]["position"] == pytest.approx(0, abs=1)


def test_teardown_of_every_block_while_it_is_busy():
    bursts = np.array(transmit(cvpc.burst_tx(CODE, 2), [as_pdu(b"burst")]).data(), np.complex64)
    for _ in range(3):
        top = gr.top_block()
        decoder = cvpc.decoder_fb(CODE, 8, threads=3)
        packet_rx, burst_rx = cvpc.packet_rx(CODE, 8), cvpc.burst_rx(CODE, 2, 8)
        packet_tx = cvpc.packet_tx(CODE, idle_fill=True)
        top.connect(source(PAYLOAD, repeat=True), cvpc.encoder_bb(CODE), blocks.null_sink(1))
        top.connect(source(noise(3 * N), repeat=True), decoder, blocks.null_sink(1))
        top.connect(source(bursts, repeat=True), burst_rx)
        top.msg_connect(burst_rx, "out", packet_tx, "in")
        top.connect(packet_tx, blocks.char_to_float(), packet_rx)
        top.start()
        wait_for(lambda rx=packet_rx, decoder=decoder: rx.packets() and decoder.frames())
        del top, decoder, packet_rx, burst_rx, packet_tx
        gc.collect()


def test_a_short_soak():
    said = run_program(sys.executable, MODULE / "benchmarks/soak.py", "--frames", 2400)
    assert "2400 frames, none lost; 192 bad messages dropped" in said
