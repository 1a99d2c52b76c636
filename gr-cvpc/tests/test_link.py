# SPDX-License-Identifier: GPL-3.0-or-later
"""packet_tx, packet_rx, burst_tx and burst_rx."""

import numpy as np
import pmt
import pytest
from flowgraphs import (
    ANY_LENGTH,
    BAD_MESSAGES,
    CODE,
    Listener,
    as_pdu,
    bpsk,
    noise,
    post,
    receive,
    run_until,
    tags_of,
    transmit,
)
from gnuradio import blocks, cvpc, digital, gr

SPS = 4
PACKETS = [np.random.default_rng(size).bytes(size) for size in (48, 1, 700, 48)]
BOTH = pytest.mark.parametrize("bursts", [False, True], ids=["packets", "bursts"])


def transmitter(bursts, code=CODE, **options):
    return cvpc.burst_tx(code, SPS, **options) if bursts else cvpc.packet_tx(code, **options)


def receiver(bursts, code=CODE):
    return cvpc.burst_rx(code, SPS, 8) if bursts else cvpc.packet_rx(code, 8)


def on_air(bursts, packets, code=CODE):
    sent = transmit(transmitter(bursts, code), map(as_pdu, packets)).data()
    return np.array(sent, np.complex64) if bursts else bpsk(sent)


def loop(tx, rx):
    top = gr.top_block()
    modulator = [digital.chunks_to_symbols_bf([-1, 1])] if isinstance(tx, cvpc.packet_tx) else []
    top.connect(tx, *modulator, rx)
    return top, Listener(top, rx)


@BOTH
@pytest.mark.parametrize(
    ("code", "packets"),
    [
        (CODE, [*PACKETS, bytes(65535)]),
        ("65536,32768", PACKETS[:2]),
        ("128,64,crc=none", PACKETS),
    ],
    ids=["default", "longest", "short"],
)
def test_packets_arrive_in_order_and_the_last_waits_for_nothing(bursts, code, packets):
    tx, rx = transmitter(bursts, code), receiver(bursts, code)
    top, out = loop(tx, rx)
    post(tx, map(as_pdu, packets), done=False)
    run_until(top, lambda: len(out) >= len(packets))
    assert out.payloads() == packets
    assert tx.packets() == rx.packets() == len(packets)


@BOTH
@pytest.mark.parametrize("code", ANY_LENGTH)
def test_codes_of_any_length(bursts, code):
    assert receive(receiver(bursts, code), on_air(bursts, PACKETS, code)).payloads() == PACKETS


@BOTH
def test_a_bad_message_is_dropped_and_the_next_is_sent(bursts):
    tx = transmitter(bursts)
    top, out = loop(tx, receiver(bursts))
    post(tx, [message for bad in BAD_MESSAGES for message in (bad, as_pdu(b"good"))])
    top.run()
    assert out.payloads() == [b"good"] * len(BAD_MESSAGES)
    assert tx.dropped() == len(BAD_MESSAGES)


@BOTH
def test_strings_and_bare_vectors_are_packets(bursts):
    messages = {
        b"TEST": pmt.intern("TEST"),  # Message Strobe's default
        "Grüße".encode(): pmt.cons(pmt.intern("key"), pmt.intern("Grüße")),  # Qt's edit box
        b"\x01\x00\x02": pmt.init_u8vector(3, [1, 0, 2]),
        b"tagged": pmt.cons(pmt.to_pmt({"id": 1}), pmt.intern("tagged")),
    }
    tx = transmitter(bursts)
    top, out = loop(tx, receiver(bursts))
    post(tx, messages.values())
    top.run()
    assert out.payloads() == list(messages)


@BOTH
def test_the_end_of_the_stream_flushes_a_clipped_packet(bursts):
    clipped = on_air(bursts, PACKETS)[: -20 * (SPS if bursts else 1)]
    assert receive(receiver(bursts), clipped).payloads() == PACKETS


@BOTH
def test_half_a_packet_is_counted_and_not_published(bursts):
    signal, rx = on_air(bursts, [PACKETS[2]]), receiver(bursts)
    assert len(receive(rx, signal[: len(signal) // 2])) == 0
    assert (rx.packets(), rx.incomplete_packets()) == (0, 1)


@BOTH
def test_another_code_shows_as_failed_frames(bursts):
    rx = receiver(bursts)
    assert len(receive(rx, on_air(bursts, [b"one"] * 5, "1024,600"))) == 0
    assert 0 < rx.failed_frames() == rx.frames() <= 5


def test_packet_metadata():
    signal = np.concatenate([np.zeros(333, np.float32), -on_air(False, PACKETS[:1])])
    received = signal + noise(len(signal), sigma=0.5)
    (metadata,) = receive(receiver(False), 1e-3 * received).metadata()
    assert (metadata["position"], metadata["inverted"], metadata["frames"]) == (333, True, 1)
    assert metadata["snr_db"] == pytest.approx(3.0, abs=0.7)
    assert metadata["corrected"] == pytest.approx(np.sum(signal * received < 0), abs=6)


@pytest.mark.parametrize(
    ("offset", "options"), [(-0.015, {}), (0.08, {"max_frequency_offset": 0.1})]
)
def test_burst_metadata(offset, options):
    burst = on_air(True, PACKETS[:1])
    signal = np.concatenate([np.zeros(5000), burst, np.zeros(500)])
    signal *= np.exp(2j * np.pi * offset / SPS * np.arange(len(signal)) + 1j)
    noise_power = SPS * np.mean(abs(burst) ** 2) / 10**0.2
    signal += noise(2 * len(signal), (noise_power / 2) ** 0.5).view(np.complex64)
    (metadata,) = receive(cvpc.burst_rx(CODE, SPS, 8, **options), signal).metadata()
    assert metadata["position"] == pytest.approx(5000, abs=2)
    assert metadata["frequency_offset"] == pytest.approx(offset, abs=2e-4)
    assert metadata["snr_db"] == pytest.approx(2.0, abs=0.7)
    assert 15 < metadata["corrected"] < 70


def test_burst_tags_tile_the_stream_as_uhd_and_soapy_sinks_require():
    """Both sinks discard samples that no length tag covers, and cut a burst at a second tag."""
    stale = {"packet_len": 3, "tx_sob": True, "tx_eob": True}
    sink = transmit(transmitter(True), [as_pdu(packet, **stale) for packet in PACKETS])
    lengths = [len(on_air(True, [packet])) for packet in PACKETS]
    ends = np.cumsum(lengths).tolist()
    starts = [0, *ends[:-1]]
    assert len(sink.data()) == ends[-1]
    assert tags_of(sink, "packet_len") == [
        (start, "packet_len", length) for start, length in zip(starts, lengths, strict=True)
    ]
    assert tags_of(sink, "tx_sob") == [(start, "tx_sob", True) for start in starts]
    assert tags_of(sink, "tx_eob") == [(end - 1, "tx_eob", True) for end in ends]
    assert all(pmt.is_integer(t.value) or pmt.is_bool(t.value) for t in sink.tags())
    assert np.abs(sink.data()).max() < 1


def test_metadata_becomes_tags_on_the_first_item():
    timed = as_pdu(b"later", tx_freq=1e8)
    odd_key = pmt.cons(pmt.dict_add(pmt.car(timed), pmt.from_long(1), pmt.PMT_T), pmt.cdr(timed))
    sink = transmit(transmitter(False, length_tag=""), [as_pdu(b"first"), odd_key])
    assert tags_of(sink) == [(len(sink.data()) // 2, "tx_freq", 1e8)]


@BOTH
def test_idle_fill_runs_on_and_carries_packets(bursts):
    tx, rx = transmitter(bursts, idle_fill=True), receiver(bursts)
    top, out = loop(tx, rx)
    waiting = list(PACKETS)

    def send_each_into_the_fill():
        if waiting and rx.nitems_read(0) > 10_000 and len(out) + len(waiting) == len(PACKETS):
            post(tx, [as_pdu(waiting.pop(0))], done=False)
        return len(out) == len(PACKETS)

    run_until(top, send_each_into_the_fill)
    assert out.payloads() == PACKETS


def test_idle_fill_between_bursts_is_silence_and_never_unkeys_the_transmitter():
    top, tx, sink = gr.top_block(), transmitter(True, idle_fill=True), blocks.vector_sink_c()
    top.connect(tx, blocks.head(gr.sizeof_gr_complex, 20_000), sink)
    post(tx, [as_pdu(b"one")], done=False)
    top.run()
    burst = on_air(True, [b"one"])
    assert sink.data() == [*burst, *np.zeros(20_000 - len(burst))]
    assert tags_of(sink) == []


def test_a_backlog_beyond_the_schedulers_own_limit_is_kept():
    sink = transmit(transmitter(False, "64,32,crc=none"), [as_pdu(b"x")] * 9000)
    assert len(sink.tags()) == 9000


def test_a_full_queue_drops_and_says_so(capfd):
    top, tx = gr.top_block(), transmitter(False)
    top.connect(tx, blocks.head(1, 1), blocks.null_sink(1))
    post(tx, [as_pdu(bytes(65535))] * 4100)
    top.run()
    assert tx.dropped() == 4100 - (256 << 20) // (65535 + 256)
    assert "256 MiB of packets already wait" in "".join(capfd.readouterr())
