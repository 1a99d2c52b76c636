# SPDX-License-Identifier: GPL-3.0-or-later
"""Constructors refuse what they cannot use, and say why."""

import pytest
from flowgraphs import CODE
from gnuradio import cvpc

WITH_LIST = [
    cvpc.decoder_fb,
    cvpc.fec_decoder,
    cvpc.pdu_decoder,
    cvpc.packet_rx,
    lambda code, list_size: cvpc.burst_rx(code, 4, list_size),
]
WITHOUT_LIST = [
    cvpc.code_info,
    cvpc.encoder_bb,
    cvpc.fec_encoder,
    cvpc.pdu_encoder,
    cvpc.packet_tx,
    lambda code: cvpc.burst_tx(code, 4),
]


def test_code_info():
    sizes = cvpc.code_info("256,100,crc=11")
    assert (sizes.length, sizes.payload_bits, sizes.crc_bits) == (256, 100, 11)


@pytest.mark.parametrize(
    ("code", "cause"),
    [("70000,500", "65536"), ("1024,512,crc=7", "7"), ("absent.toml", "absent.toml")],
)
def test_a_bad_code(code, cause):
    for make in WITHOUT_LIST:
        with pytest.raises(ValueError, match=cause):
            make(code)
    for make in WITH_LIST:
        with pytest.raises(ValueError, match=cause):
            make(code, 8)


@pytest.mark.parametrize("make", [*WITH_LIST, lambda _, list_size: cvpc.modem_rx(4, list_size)])
@pytest.mark.parametrize("list_size", [-1, 0, 1025])
def test_a_bad_list_size(make, list_size):
    with pytest.raises(ValueError, match="list"):
        make(CODE, list_size)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: cvpc.decoder_fb(CODE, 8, polarity="up"), "not 'up'"),
        (lambda: cvpc.decoder_fb(CODE + ",crc=none", 8, polarity="auto"), "CRC"),
        (lambda: cvpc.decoder_fb(CODE, 8, threads=0), "threads"),
        (lambda: cvpc.decoder_fb(CODE, 8, threads=65), "threads"),
        (lambda: cvpc.modem_tx(4, "8psk"), "8psk"),
        (lambda: cvpc.modem_tx(4).set_mode(""), "mode"),
        (lambda: cvpc.modem_tx(1.9), "samples"),
        (lambda: cvpc.modem_rx(4, carrier=2), "carrier"),
        (lambda: cvpc.burst_tx(CODE, 1), "samples"),
        (lambda: cvpc.burst_tx(CODE, -4), "samples"),
        (lambda: cvpc.burst_rx(CODE, 1e6, 8), "samples"),
        (lambda: cvpc.burst_tx(CODE, float("nan")), "samples"),
        (lambda: cvpc.burst_tx(CODE, 4, carrier=1.4), "carrier"),
        (lambda: cvpc.burst_tx(CODE, 4, pad_to=-1), "pad_to"),
        (lambda: cvpc.burst_tx(CODE, 4, lead_in=-1), "lead-in"),
        (lambda: cvpc.burst_tx(CODE, 4, lead_in=float("inf")), "lead-in"),
        (lambda: cvpc.burst_tx(CODE, 4, idle_fill=True, rate=-1), "rate"),
        (lambda: cvpc.packet_tx(CODE, idle_fill=True, rate=float("nan")), "rate"),
        (lambda: cvpc.burst_rx(CODE, 4, 8, sample_rate=-1), "sample rate"),
        (lambda: cvpc.packet_rx(CODE, 8, sample_rate=float("inf")), "sample rate"),
        (lambda: cvpc.burst_rx(CODE, 2, 8, max_frequency_offset=0.5), "offset"),
        (lambda: cvpc.burst_rx(CODE, 2, 8, max_frequency_offset=float("nan")), "offset"),
    ],
)
def test_a_bad_option(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
