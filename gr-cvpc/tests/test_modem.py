# SPDX-License-Identifier: GPL-3.0-or-later
"""What modem_tx and modem_rx have beyond the burst blocks."""

import numpy as np
import pmt
import pytest
from flowgraphs import (
    BAD_MESSAGES,
    CODE,
    Listener,
    as_pdu,
    in_noise,
    post,
    receive,
    run_until,
    samples,
    tags_of,
    transmit,
)
from gnuradio import cvpc, gr

BITS_A_SYMBOL = {"bpsk-1/4": 0.25, "bpsk-1/2": 0.5, "qpsk-1/2": 1, "qpsk-3/4": 1.5}
PACKET = np.random.default_rng(1).bytes(1500)


def modes_heard(sink):
    out = receive(cvpc.modem_rx(2), in_noise(np.pad(np.array(sink.data(), np.complex64), 500)))
    assert set(out.payloads()) == {PACKET}
    return [metadata["mode"] for metadata in out.metadata()]


def test_a_pdus_mode_overrides_the_blocks_for_that_packet():
    messages = [as_pdu(PACKET, mode=mode) for mode in BITS_A_SYMBOL] + [as_pdu(PACKET)]
    sink = transmit(cvpc.modem_tx(2, "qpsk-1/2"), messages)
    modes = [*BITS_A_SYMBOL, "qpsk-1/2"]
    assert modes_heard(sink) == modes
    for mode, (_, _, length) in zip(modes, tags_of(sink, "packet_len"), strict=True):
        assert 1 < length / 2 * BITS_A_SYMBOL[mode] / (8 * len(PACKET)) < 1.2


def test_the_default_mode_and_changing_it():
    assert modes_heard(transmit(cvpc.modem_tx(2), [as_pdu(PACKET)])) == ["bpsk-1/2"]
    tx = cvpc.modem_tx(2)
    tx.set_mode("qpsk-3/4")
    assert modes_heard(transmit(tx, [as_pdu(PACKET)])) == ["qpsk-3/4"]


def test_a_bad_mode_or_message_is_dropped_and_the_next_is_sent(capfd):
    bad = [as_pdu(b"x", mode="8psk"), as_pdu(b"x", mode=2), *BAD_MESSAGES]
    tx = cvpc.modem_tx(2)
    assert modes_heard(transmit(tx, [*bad, as_pdu(PACKET)])) == ["bpsk-1/2"]
    assert tx.dropped() == len(bad)
    assert "8psk" in "".join(capfd.readouterr())


def test_packets_of_every_size_arrive_in_order_and_the_last_waits_for_nothing():
    packets = [b"TEST", b"\0", PACKET, bytes(range(255)) * 257, b"last"]
    top, tx, rx = gr.top_block(), cvpc.modem_tx(2, "qpsk-3/4"), cvpc.modem_rx(2)
    top.connect(tx, rx)
    out = Listener(top, rx)
    post(tx, [pmt.intern("TEST"), *map(as_pdu, packets[1:])], done=False)
    run_until(top, lambda: len(out) >= len(packets))
    assert out.payloads() == packets
    assert tx.packets() == rx.packets() == len(packets)


@pytest.mark.parametrize(
    ("make", "expected"),
    [(lambda: cvpc.modem_rx(4), b"two"), (lambda: cvpc.burst_rx(CODE, 4, 8), b"one")],
)
def test_each_receiver_hears_only_its_own_format(make, expected):
    both = [samples(cvpc.burst_tx(CODE, 4), b"one"), samples(cvpc.modem_tx(4), b"two")]
    assert receive(make(), in_noise(np.pad(np.concatenate(both), 500))).payloads() == [expected]
