# SPDX-License-Identifier: GPL-3.0-or-later
"""fec_encoder and fec_decoder inside GNU Radio's own wrappers."""

import numpy as np
import pytest
from flowgraphs import (
    ANY_LENGTH,
    CODE,
    K,
    N,
    as_pdu,
    bpsk,
    data,
    encode,
    exchange,
    random_bits,
    run_until,
    stream,
    tags_of,
)
from gnuradio import blocks, cvpc, fec, gr
from numpy.testing import assert_array_equal

PAYLOAD = random_bits(8 * K)
CODEWORDS = encode(PAYLOAD)
SOFT = bpsk(CODEWORDS, sigma=0.7)


def test_sizes_rates_and_names():
    encoder, decoder = cvpc.fec_encoder("1024,256"), cvpc.fec_decoder("1024,256", 8)
    assert (encoder.rate(), encoder.get_input_size(), encoder.get_output_size()) == (4, 256, N)
    assert (decoder.rate(), decoder.get_input_size(), decoder.get_output_size()) == (0.25, N, 256)
    for coder in (encoder, decoder):
        assert [coder.set_frame_size(bits) for bits in (255, 256, 512)] == [False, True, False]
        assert coder.alias().startswith("cvpc_fec_")


def test_truncating_the_rate_never_loses_a_bit():
    assert int(N / 392 * 49 * 8) == N - 1
    for size in range(1, 126):
        assert int(cvpc.fec_encoder(f"{N},{8 * size}").rate() * size * 8) == N
    assert int(104 / 184 * 184) == 103
    for length in range(128, 512, 8):
        assert int(cvpc.fec_decoder(f"{length},104", 1).rate() * length) == 104


@pytest.mark.parametrize("code", [CODE, "1024,341", "65536,32768", *ANY_LENGTH])
def test_stream_wrappers(code):
    payload = random_bits(3 * cvpc.code_info(code).payload_bits)
    codewords = data(stream(payload, fec.extended_encoder(cvpc.fec_encoder(code), None, "11")))
    assert_array_equal(codewords, encode(payload, code))
    decoder = fec.extended_decoder(cvpc.fec_decoder(code, 2, polarity="inverted"), None)
    assert_array_equal(data(stream(-bpsk(codewords, sigma=0.5), decoder)), payload)


@pytest.mark.parametrize("threading", ["ordinary", "capillary"])
def test_threaded_wrappers_given_a_frame_for_every_object(threading):
    encoder = fec.extended_encoder([cvpc.fec_encoder(CODE) for _ in range(4)], threading, "11")
    decoder = fec.extended_decoder([cvpc.fec_decoder(CODE, 8) for _ in range(4)], threading)
    assert_array_equal(data(stream(PAYLOAD, encoder)), CODEWORDS)
    assert_array_equal(data(stream(SOFT, decoder)), PAYLOAD)


def test_tagged_wrappers():
    encoder = fec.extended_tagged_encoder(cvpc.fec_encoder(CODE), "11", "length")
    sink = stream(PAYLOAD, blocks.stream_to_tagged_stream(1, 1, K, "length"), encoder)
    assert_array_equal(data(sink), CODEWORDS)
    assert tags_of(sink, "length") == [(i * N, "length", N) for i in range(8)]

    decoder = fec.extended_tagged_decoder(cvpc.fec_decoder(CODE, 8), lentagname="length")
    sink = stream(SOFT, blocks.stream_to_tagged_stream(gr.sizeof_float, 1, N, "length"), decoder)
    assert_array_equal(data(sink), PAYLOAD)


@pytest.mark.parametrize("frames", [1, 2])
def test_async_wrappers_unpacked(frames):
    payload, codewords = PAYLOAD[: frames * K], CODEWORDS[: frames * N]
    encoder = fec.async_encoder(cvpc.fec_encoder(CODE), False)
    assert exchange(encoder, [as_pdu(payload)]).payloads() == [bytes(codewords)]
    decoder = fec.async_decoder(cvpc.fec_decoder(CODE, 8), False)
    assert exchange(decoder, [as_pdu(SOFT[: frames * N])]).payloads() == [bytes(payload)]


@pytest.mark.parametrize("code", ANY_LENGTH)
def test_tagged_and_async_wrappers_at_any_length(code):
    sizes = cvpc.code_info(code)
    payload = random_bits(sizes.payload_bits)
    codeword = encode(payload, code)
    encoder, decoder = cvpc.fec_encoder(code), cvpc.fec_decoder(code, 8)

    framer = blocks.stream_to_tagged_stream(1, 1, sizes.payload_bits, "length")
    wrapper = fec.extended_tagged_encoder(encoder, "11", "length")
    assert_array_equal(data(stream(payload, framer, wrapper)), codeword)
    framer = blocks.stream_to_tagged_stream(gr.sizeof_float, 1, sizes.length, "length")
    wrapper = fec.extended_tagged_decoder(decoder, lentagname="length")
    assert_array_equal(data(stream(bpsk(codeword), framer, wrapper)), payload)

    wrapper = fec.async_encoder(encoder, False)
    assert exchange(wrapper, [as_pdu(payload)]).payloads() == [bytes(codeword)]
    wrapper = fec.async_decoder(decoder, False)
    assert exchange(wrapper, [as_pdu(bpsk(codeword))]).payloads() == [bytes(payload)]


def test_async_wrappers_packed_most_significant_bit_first():
    payload, codeword = np.packbits(PAYLOAD[:K]), np.packbits(CODEWORDS[:N])
    encoder = fec.async_encoder(cvpc.fec_encoder(CODE), True, False, False)
    assert exchange(encoder, [as_pdu(payload)]).payloads() == [bytes(codeword)]
    decoder = fec.async_decoder(cvpc.fec_decoder(CODE, 8), True, False)
    assert exchange(decoder, [as_pdu(SOFT[:N])]).payloads() == [bytes(payload)]


def test_the_async_decoder_refuses_a_frame_beyond_its_mtu(capfd):
    top, decoder = gr.top_block(), fec.async_decoder(cvpc.fec_decoder(CODE, 8), False, False, 10)
    top.msg_connect(blocks.message_strobe(as_pdu(SOFT[:N]), 1), "strobe", decoder, "in")
    said = []
    run_until(top, lambda: said.extend(capfd.readouterr()) or "max frame size" in "".join(said))


def test_ber_curve_generator():
    esn0 = [-6.0, 1.0]
    encoders = [cvpc.fec_encoder(CODE) for _ in esn0]
    decoders = [cvpc.fec_decoder(CODE, 4) for _ in esn0]
    generator = fec.bercurve_generator(encoders, decoders, esn0, threading="none", seed=1)
    top, sinks = gr.top_block(), [blocks.vector_sink_b() for _ in range(4)]
    for port, sink in enumerate(sinks):
        top.connect((generator, port), sink)
    run_until(top, lambda: all(len(sink.data()) >= 1000 for sink in sinks))
    bits = np.array([np.unpackbits(data(sink)[:1000]) for sink in sinks])
    assert np.mean(bits[0] != bits[1]) > 0.3
    assert_array_equal(bits[2], bits[3])
