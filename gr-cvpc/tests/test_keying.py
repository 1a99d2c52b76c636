# SPDX-License-Identifier: GPL-3.0-or-later
"""What the transmitters do for real radios: any rate, a carrier, padding, a lead-in and pacing."""

import time

import numpy as np
import pytest
from flowgraphs import (
    CODE,
    Listener,
    as_pdu,
    each_format,
    in_noise,
    post,
    receive,
    run_until,
    samples,
    tags_of,
    transmit,
    wait_for,
)
from gnuradio import blocks, cvpc, digital, gr
from numpy.testing import assert_allclose, assert_array_equal

PACKETS = [b"hello", bytes(range(200))]


def transmissions(sink):
    """Cuts a stream as a radio's sink does, after checking that its tags agree with each other."""
    signal = np.array(sink.data(), np.complex64)
    starts = [offset for offset, _, _ in tags_of(sink, "tx_sob")]
    ends = [offset + 1 for offset, _, _ in tags_of(sink, "tx_eob")]
    assert [*starts, len(signal)] == [0, *ends]
    spans = list(zip(starts, ends, strict=True))
    assert tags_of(sink, "packet_len") == [(a, "packet_len", b - a) for a, b in spans]
    return [signal[a:b] for a, b in spans]


@each_format
@pytest.mark.parametrize(("sps", "carrier"), [(2.5, 0), (40, -11), (250e3 / 9600, 6.25)])
def test_any_rate_and_carrier(air, sps, carrier):
    sent = transmissions(transmit(air.tx(sps, carrier=carrier), map(as_pdu, PACKETS)))
    symbols = [len(samples(air.tx(2), packet)) / 2 for packet in PACKETS]
    assert [len(each) for each in sent] == pytest.approx(np.multiply(symbols, sps), abs=1)

    signal = np.concatenate(sent)
    power = abs(np.fft.fft(signal)) ** 2
    in_band = abs(np.fft.fftfreq(len(signal)) * sps - carrier) < 0.7
    assert power[in_band].sum() > 0.999 * power.sum()
    heard = in_noise(np.pad(signal, 1000))
    assert receive(air.rx(sps, carrier=carrier), heard).payloads() == PACKETS


@each_format
def test_zeros_fill_each_transmission_to_whole_buffers(air):
    plain = transmissions(transmit(air.tx(4), map(as_pdu, PACKETS)))
    for pad_to in (1, 32768, 1000, len(plain[0])):
        sent = transmissions(transmit(air.tx(4, pad_to=pad_to), map(as_pdu, PACKETS)))
        for padded, burst in zip(sent, plain, strict=True):
            assert_array_equal(padded, np.pad(burst, (0, -len(burst) % pad_to)))


@each_format
def test_a_radio_that_keys_late_loses_only_the_lead_in(air):
    sent = transmissions(transmit(air.tx(4, lead_in=299.5), map(as_pdu, PACKETS)))
    for keyed, packet in zip(sent, PACKETS, strict=True):
        burst = samples(air.tx(4), packet)
        assert len(keyed) == len(burst) + 4 * 300
        assert np.std(keyed[40:1200]) == pytest.approx(np.std(burst), rel=0.1)
        assert receive(air.rx(4), in_noise(np.pad(keyed[1200:], 500))).payloads() == [packet]


@each_format
def test_with_idle_fill_only_a_pause_brings_a_lead_in(air):
    packets = [as_pdu(packet) for packet in (b"one", b"two", b"three")]
    first, _, keyed = transmissions(transmit(air.tx(4, lead_in=100), packets))
    expected = np.concatenate([first, transmissions(transmit(air.tx(4), packets))[1]])
    top, sink = gr.top_block(), blocks.vector_sink_c()
    tx = air.tx(4, idle_fill=True, lead_in=100, rate=1e5)
    top.connect(tx, sink)
    post(tx, packets[:2], done=False)
    top.start()
    wait_for(lambda: sink.nitems_read(0) > len(expected) + 100)
    post(tx, packets[2:], done=False)
    wait_for(lambda: tx.packets() == 3)
    end = tx.nitems_written(0) + len(keyed)
    wait_for(lambda: sink.nitems_read(0) > end)
    top.stop()
    top.wait()
    assert_array_equal(sink.data()[: len(expected)], expected)
    later = np.trim_zeros(np.array(sink.data()[len(expected) :]))
    assert_allclose(later, np.trim_zeros(keyed))


def paced_link(bursts, symbol_rate, radio_speed=1.0):
    """Returns a flowgraph with a throttle for a radio, its transmitter, its rate and a listener."""
    top, rate = gr.top_block(), symbol_rate * (4 if bursts else 1)
    if bursts:
        tx, rx = cvpc.burst_tx(CODE, 4, idle_fill=True, rate=rate), cvpc.burst_rx(CODE, 4, 8)
        between = blocks.multiply_const_cc(0.5)
    else:
        tx, rx = cvpc.packet_tx(CODE, idle_fill=True, rate=rate), cvpc.packet_rx(CODE, 8)
        between = digital.chunks_to_symbols_bf([-1, 1])
    radio = blocks.throttle(8 if bursts else 4, rate * radio_speed)
    radio.set_max_noutput_items(rate // 100)
    top.connect(tx, between, radio, rx)
    return top, tx, rate, Listener(top, rx)


@pytest.mark.parametrize("bursts", [False, True], ids=["packets", "bursts"])
def test_paced_fill_lets_a_packet_start_within_300_ms(bursts):
    """The wait is counted in items, which a busy machine can only make fewer."""
    top, tx, rate, out = paced_link(bursts, 9600)
    started = time.monotonic()
    top.start()
    wait_for(lambda: tx.nitems_written(0) > 0.4 * rate)
    post(tx, [as_pdu(b"hello")], done=False)
    posted = time.monotonic() - started
    wait_for(lambda: len(out) > 0)
    top.stop()
    top.wait()
    assert out.metadata()[0]["position"] / rate < posted + 0.3


def test_pacing_follows_a_radio_that_is_slower_than_it_says():
    top, tx, rate, _ = paced_link(True, 9600, radio_speed=0.6)
    started = time.monotonic()
    run_until(top, lambda: time.monotonic() > started + 1.5)
    # By the clock alone it would be 0.7 s by now, and growing.
    assert tx.nitems_written(0) / rate - 0.6 * (time.monotonic() - started) < 0.3


def test_pacing_feeds_a_sink_that_takes_only_large_buffers():
    top, sink = gr.top_block(), blocks.null_sink(8 * 32768)
    tx = cvpc.burst_tx(CODE, 4, idle_fill=True, rate=1e5)
    top.connect(tx, blocks.stream_to_vector(8, 32768), sink)
    run_until(top, lambda: sink.nitems_read(0) >= 1)
    assert tx.nitems_written(0) >= 32768
