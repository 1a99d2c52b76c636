# SPDX-License-Identifier: GPL-3.0-or-later
"""Bursts of 48 bytes at 1200 baud, through GNU Radio's own models of fading, echoes and drift."""

import os

import numpy as np
import pytest
from flowgraphs import Listener, as_pdu, each_format, source, transmit
from gnuradio import channels, gr

SPS, RATE = 4, 4800
COUNT = int(os.environ.get("CVPC_PACKETS", "30"))
EQUAL = 0.5**0.5
# Each has a mean gain of about 1. Delays are in samples.
CHANNELS = {
    "rayleigh-1Hz": lambda: channels.fading_model(8, 1 / RATE, False, 0, 1),
    "rice-10Hz": lambda: channels.fading_model(8, 10 / RATE, True, 4, 1),
    "two-paths-2ms": lambda: channels.selective_fading_model(
        8, 1 / RATE, False, 0, 1, [4, 13.6], [EQUAL, EQUAL], 20
    ),
    # The clock wanders by up to 100 ppm and the carrier by up to 10 Hz.
    "dynamic": lambda: channels.dynamic_channel_model(
        RATE, 0.005, 0.48, 0.02, 10, 8, 2, True, 2, [4, 7.3, 12], [0.8, 0.5, 0.33], 20, 0, 1
    ),
}


@each_format
@pytest.mark.parametrize("name", CHANNELS)
def test_nine_packets_in_ten_arrive_at_12_db(air, name):
    random = np.random.default_rng(1)
    packets = [random.bytes(48) for _ in range(COUNT)]
    sent = np.array(transmit(air.tx(SPS, pad_to=6000), map(as_pdu, packets)).data(), np.complex64)
    noise = channels.channel_model(0.6 * (SPS / 10**1.2) ** 0.5, taps=[1], noise_seed=1)
    top, receiver = gr.top_block(), air.rx(SPS)
    out = Listener(top, receiver)
    top.connect(source(np.pad(sent, 1000)), CHANNELS[name](), noise, receiver)
    top.run()

    received = out.payloads()
    print(f"{air.__name__}, {name}: lost {COUNT - len(received)} of {COUNT}")
    assert received == [packet for packet in packets if packet in received]
    assert len(received) >= 0.9 * COUNT
