# SPDX-License-Identifier: GPL-3.0-or-later
"""pdu_encoder and pdu_decoder."""

import numpy as np
import pmt
import pytest
from flowgraphs import (
    ANY_LENGTH,
    BAD_MESSAGES,
    CODE,
    K,
    Listener,
    N,
    as_pdu,
    bpsk,
    encode,
    exchange,
    noise,
    post,
    random_bits,
)
from gnuradio import cvpc, gr

PAYLOAD = random_bits(K)
BYTES, CODEWORD = np.packbits(PAYLOAD).tobytes(), encode(PAYLOAD)


@pytest.mark.parametrize(
    "code", [CODE, "1024,392", "128,43", "4,1,crc=none", "65536,32768", *ANY_LENGTH]
)
def test_pdus_match_the_stream_encoder_and_keep_every_bit_and_their_metadata(code):
    payloads = random_bits(3 * cvpc.code_info(code).payload_bits).reshape(3, -1)
    packed = np.packbits(payloads, axis=1)
    codewords = encode(payloads.ravel(), code).reshape(3, -1)

    encoded = exchange(cvpc.pdu_encoder(code), [as_pdu(p, id=i) for i, p in enumerate(packed)])
    assert encoded.payloads() == [bytes(codeword) for codeword in codewords]
    assert encoded.metadata() == [{"id": i} for i in range(3)]

    soft = [as_pdu(bpsk(codeword), id=i) for i, codeword in enumerate(codewords)]
    decoded = exchange(cvpc.pdu_decoder(code, 2), soft)
    assert decoded.payloads() == [bytes(payload) for payload in packed]
    assert [metadata["id"] for metadata in decoded.metadata()] == [0, 1, 2]


@pytest.mark.parametrize(
    ("make", "good", "expected", "complaint"),
    [
        (lambda: cvpc.pdu_encoder(CODE), np.packbits(PAYLOAD), bytes(CODEWORD), "63 bytes, not 64"),
        (lambda: cvpc.pdu_decoder(CODE, 8), bpsk(CODEWORD), BYTES, "1023 floats, not 1024"),
    ],
    ids=["encoder", "decoder"],
)
def test_a_bad_message_is_reported_and_the_next_is_served(make, good, expected, complaint, capfd):
    bad = [*BAD_MESSAGES, as_pdu(good[:-1]), as_pdu(np.tile(good, 2))]
    block = make()
    out = exchange(block, [message for each in bad for message in (each, as_pdu(good))])
    assert out.payloads() == [expected] * len(bad)
    assert block.dropped() == len(bad)
    assert complaint in "".join(capfd.readouterr())


def test_a_string_or_a_bare_vector_will_do():
    text = "x" * (K // 8)
    codeword = encode(np.unpackbits(np.frombuffer(text.encode(), np.uint8)))
    messages = [pmt.intern(text), pmt.cdr(as_pdu(text.encode()))]
    assert exchange(cvpc.pdu_encoder(CODE), messages).payloads() == [bytes(codeword)] * 2
    bare = [pmt.to_pmt(bpsk(CODEWORD))] * 3
    assert exchange(cvpc.pdu_decoder(CODE, 8), bare).payloads() == [BYTES] * 3


def test_the_report_joins_the_metadata_and_failed_frames_go_their_own_way():
    damaged = -bpsk(CODEWORD)
    damaged[[1, 100]] *= -1
    top, decoder = gr.top_block(), cvpc.pdu_decoder(CODE, 8, polarity="auto", fixed_list=True)
    out, failed = Listener(top, decoder), Listener(top, decoder, "failed")
    frames = [noise(N), damaged, np.full(N, np.nan, np.float32)]
    post(decoder, [as_pdu(frame, id=i) for i, frame in enumerate(frames)])
    top.run()

    assert out.payloads() == [BYTES]
    assert out.metadata() == [
        {"id": 1, "verdict": "passed", "inverted": True, "list_size": 8, "corrected": 2}
    ]
    assert [(m["id"], m["verdict"]) for m in failed.metadata()] == [(0, "failed"), (2, "failed")]


def test_a_backlog_of_several_batches_stays_in_order():
    payloads = random_bits(2500 * 16).reshape(-1, 16)
    soft = bpsk(encode(payloads.ravel(), "64,16")).reshape(-1, 64)
    out = exchange(cvpc.pdu_decoder("64,16", 4), [as_pdu(frame) for frame in soft])
    assert b"".join(out.payloads()) == np.packbits(payloads).tobytes()


def test_metadata_that_crossed_a_wire_is_still_metadata():
    message = pmt.deserialize_str(pmt.serialize_str(as_pdu(bpsk(CODEWORD), a=1, verdict="old")))
    (metadata,) = exchange(cvpc.pdu_decoder(CODE, 8), [message]).metadata()
    assert (metadata["a"], metadata["verdict"]) == (1, "passed")
