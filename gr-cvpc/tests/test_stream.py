# SPDX-License-Identifier: GPL-3.0-or-later
"""encoder_bb and decoder_fb."""

import numpy as np
import pmt
import pytest
from flowgraphs import (
    ANY_LENGTH,
    BUILD,
    CODE,
    K,
    Listener,
    N,
    bpsk,
    data,
    encode,
    noise,
    random_bits,
    run_program,
    run_until,
    source,
    stream,
    tag,
    tags_of,
)
from gnuradio import blocks, cvpc, digital, gr, pdu
from numpy.testing import assert_array_equal

PAYLOAD = random_bits(7 * K)
CODEWORDS = encode(PAYLOAD)


def modulator():
    return digital.chunks_to_symbols_bf([-1, 1])


def decode_with_reports(decoder, soft, tags=()):
    top = gr.top_block()
    reports = Listener(top, decoder, "report")
    sink = stream(soft, decoder, tags=tags, top=top)
    return sink, [pmt.to_python(report) for report in reports.messages()]


def transform(u):
    """The convolutional polarising transform, straight from its recursive definition."""
    if len(u) == 1:
        return u
    even, odd, next_even = u[0::2], u[1::2], np.append(u[2::2], 0)
    return np.stack([transform(even ^ odd ^ next_even), transform(odd ^ next_even)], 1).ravel()


def test_a_code_file_gives_the_codewords_of_the_definition(tmp_path):
    file = tmp_path / "my code.toml"
    file.write_text('format = 1\nfamily = "cvpc"\nn = 16\ncrc = "none"\nfrozen = [0, 1, 2, 3, 4]\n')
    payloads = random_bits(20 * 11).reshape(20, 11)
    expected = [transform(np.append([0] * 5, payload)) for payload in payloads]
    assert_array_equal(encode(payloads.ravel(), str(file)), np.concatenate(expected))


@pytest.mark.parametrize(
    "code",
    [f"{n},{n // 2 - 1},crc=none" for n in (4, 8, 16, 32, 64)]
    + ["1024,1", "1024,341", "1024,1008", "16384,5461", "65536,1", "65536,32768"]
    + [*ANY_LENGTH, "5,2,crc=none", "32769,9999", "65535,60001,interleave=yes"],
)
def test_every_frame_arrives_with_default_buffers(code):
    payload = random_bits(7 * cvpc.code_info(code).payload_bits)
    sink = stream(payload, cvpc.encoder_bb(code), modulator(), cvpc.decoder_fb(code, 2))
    assert_array_equal(data(sink), payload)


def test_a_cut_off_frame_is_warned_of_and_the_whole_ones_arrive(capfd):
    sink = stream(bpsk(CODEWORDS)[:-24], cvpc.decoder_fb(CODE, 8))
    assert_array_equal(data(sink), PAYLOAD[:-K])
    assert "ended 1000 items into a frame of 1024" in "".join(capfd.readouterr())


def test_a_lone_frame_does_not_wait_for_a_batch():
    top, sink = gr.top_block(), blocks.vector_sink_b()
    endless = pdu.pdu_to_tagged_stream(gr.types.byte_t, "length")
    top.connect(
        endless, cvpc.encoder_bb(CODE), modulator(), cvpc.decoder_fb(CODE, 8, threads=2), sink
    )
    endless._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(PAYLOAD[:K])))
    run_until(top, lambda: len(sink.data()) >= K)
    assert_array_equal(data(sink), PAYLOAD[:K])


@pytest.mark.parametrize("limit", ["set_max_noutput_items", "set_max_output_buffer"])
@pytest.mark.parametrize("items", [1, 4096])
def test_a_limit_below_the_batch_does_not_stall(limit, items):
    decoder = cvpc.decoder_fb(CODE, 8)
    getattr(decoder, limit)(items)
    assert_array_equal(data(stream(bpsk(CODEWORDS), decoder)), PAYLOAD)


def test_threads_and_batches_change_nothing():
    payload = random_bits(300 * K)
    soft = bpsk(encode(payload), sigma=0.88)
    one_at_a_time = cvpc.decoder_fb(CODE, 4)
    one_at_a_time.set_max_noutput_items(K)
    expected, expected_reports = decode_with_reports(one_at_a_time, soft)
    wrong = (data(expected) != payload).reshape(-1, K).any(axis=1)
    assert 10 < wrong.sum() < 200
    assert [report["verdict"] == "failed" for report in expected_reports] == wrong.tolist()
    for threads in (1, 2, 5):
        sink, reports = decode_with_reports(cvpc.decoder_fb(CODE, 4, threads=threads), soft)
        assert_array_equal(data(sink), data(expected))
        assert reports == expected_reports


def test_threads_can_feed_a_block_with_a_custom_buffer():
    run_program("cmake", "--build", BUILD, "--target", "custom_buffer")
    assert "960000 bits, intact" in run_program(BUILD / "custom_buffer")


def test_reports_describe_each_frame():
    soft = bpsk(CODEWORDS).reshape(7, N)
    soft[1, [5, 50, 500]] *= -1
    soft[2] *= -1
    soft[3], soft[4], soft[5] = noise(N), 0, np.nan
    decoder = cvpc.decoder_fb(CODE, 8, polarity="auto")
    sink, reports = decode_with_reports(decoder, soft.ravel())

    good = [0, 1, 2, 6]
    assert_array_equal(data(sink).reshape(7, K)[good], PAYLOAD.reshape(7, K)[good])
    assert [r["verdict"] for r in reports] == ["passed"] * 3 + ["failed"] * 3 + ["passed"]
    assert [(r["frame"], r["position"]) for r in reports] == [(i, i * N) for i in range(7)]
    assert [reports[i]["corrected"] for i in good] == [0, 3, 0, 0]
    assert [reports[i]["inverted"] for i in good] == [False, False, True, False]
    assert (reports[0]["list_size"], reports[3]["list_size"]) == (1, 8)
    assert tags_of(sink) == [(i * K, "crc_failed", True) for i in (3, 4, 5)]
    assert (decoder.frames(), decoder.failed_frames()) == (7, 3)


def test_inverted_polarity_and_a_fixed_list_without_a_crc():
    code = "1024,512,crc=none"
    decoder = cvpc.decoder_fb(code, 5, polarity="inverted", fixed_list=True)
    sink, reports = decode_with_reports(decoder, -bpsk(encode(PAYLOAD, code), sigma=0.6))
    assert_array_equal(data(sink), PAYLOAD)
    assert {(r["verdict"], r["list_size"]) for r in reports} == {("no_crc", 5)}


def test_the_stock_soft_decoder_is_a_usable_feed():
    symbols = bpsk(CODEWORDS, sigma=0.6).astype(np.complex64)
    symbols[::100] *= 120  # it makes NaN of these
    demodulator = digital.constellation_soft_decoder_cf(digital.constellation_bpsk().base())
    assert_array_equal(data(stream(symbols, demodulator, cvpc.decoder_fb(CODE, 8))), PAYLOAD)


def test_tags_stay_in_their_frame_and_come_back_to_their_bit():
    code, n, k, frames = "128,43", 128, 43, 3000
    payload = random_bits(frames * k)
    offsets = [*range(2 * k), *range(2 * k, frames * k, 1001), frames * k - 1]
    tags = [tag(offset, "mark", offset) for offset in offsets]

    encoded = stream(payload, cvpc.encoder_bb(code), tags=tags)
    moved = {value: offset for offset, _, value in tags_of(encoded)}
    assert [moved[offset] // n for offset in offsets] == [offset // k for offset in offsets]
    assert [moved[offset] for offset in (0, k - 1, k)] == [0, n - 1, n]

    sink = stream(payload, cvpc.encoder_bb(code), modulator(), cvpc.decoder_fb(code, 1), tags=tags)
    assert tags_of(sink) == [(offset, "mark", offset) for offset in offsets]


def test_frames_align_to_tags():
    a, b, c, d = bpsk(CODEWORDS).reshape(7, N)[:4]
    # Junk, two frames after one tag, a gap, a frame cut short, and a last frame.
    pieces = [noise(3 * N + 5), np.concatenate([a, b, noise(31)]), c[:700], d]
    starts = np.cumsum([len(piece) for piece in pieces]).tolist()[:-1]
    tags = [tag(start, "sync", index) for index, start in enumerate(starts)]
    decoder = cvpc.decoder_fb(CODE, 8, align_tag="sync")
    sink, reports = decode_with_reports(decoder, np.concatenate(pieces), [tag(9, "junk"), *tags])

    assert_array_equal(data(sink), PAYLOAD.reshape(7, K)[[0, 1, 3]].ravel())
    assert [r["position"] for r in reports] == [starts[0], starts[0] + N, starts[2]]
    assert tags_of(sink) == [(0, "sync", 0), (2 * K, "sync", 2)]


def test_frames_align_behind_the_stock_correlator():
    word, payload = random_bits(64, seed=3), random_bits(700 * 48)
    frames = encode(payload, "128,48").reshape(-1, 128)
    soft = bpsk(np.append(np.hstack([np.tile(word, (700, 1)), frames]), word))
    correlator = digital.correlate_access_code_tag_ff("".join(map(str, word)), 0, "sync")
    decoder = cvpc.decoder_fb("128,48", 4, align_tag="sync")
    decoder.set_max_noutput_items(10 * 48)
    assert_array_equal(data(stream(soft, correlator, decoder)), payload)


def test_the_encoder_aligns_to_tags():
    bits = np.concatenate([random_bits(100, seed=4), PAYLOAD])
    sink = stream(bits, cvpc.encoder_bb(CODE, align_tag="start"), tags=[tag(100, "start")])
    assert_array_equal(data(sink), CODEWORDS)


def test_bytes_that_are_not_bits_are_warned_of_and_do_not_stop_the_encoder(capfd):
    assert_array_equal(encode(np.tile(PAYLOAD, 30) | 0x40), np.tile(CODEWORDS, 30))
    assert "".join(capfd.readouterr()).count("is the data packed?") == 1


def test_two_decoders_can_share_a_source():
    top, feed = gr.top_block(), source(bpsk(CODEWORDS))
    sinks = [blocks.vector_sink_b(), blocks.vector_sink_b()]
    for list_size, sink in zip((1, 32), sinks, strict=True):
        top.connect(feed, cvpc.decoder_fb(CODE, list_size), sink)
    top.run()
    for sink in sinks:
        assert_array_equal(data(sink), PAYLOAD)


def test_a_tagged_stream_block_gets_a_long_packet_from_the_encoder():
    payload = random_bits(40 * K)
    top, sink = gr.top_block(), blocks.vector_sink_b()
    bits = source(payload, tags=[tag(0, "packet_len", 40 * N)])
    top.connect(bits, cvpc.encoder_bb(CODE), blocks.repack_bits_bb(1, 8, "packet_len"), sink)
    run_until(top, lambda: len(sink.data()) == 5 * N)
    assert_array_equal(sink.data(), np.packbits(encode(payload), bitorder="little"))


def test_a_reader_that_ends_first_is_no_cut_off_stream(capfd):
    soft = bpsk(CODEWORDS)
    top = gr.top_block()
    trickle = source(soft, repeat=True)
    trickle.set_max_noutput_items(777)
    top.connect(trickle, cvpc.decoder_fb(CODE, 1), blocks.head(1, K), blocks.null_sink(1))
    top.run()
    assert "stream ended" not in "".join(capfd.readouterr())


@pytest.mark.parametrize("most_items", [3 * 48, 700 * 48, 1 << 20])
def test_workers_that_run_ahead_keep_the_order(most_items):
    payload = random_bits(9000 * 48)
    decoder = cvpc.decoder_fb("128,48", 8, threads=3)
    decoder.set_max_noutput_items(most_items)
    assert_array_equal(data(stream(bpsk(encode(payload, "128,48"), 0.3), decoder)), payload)
