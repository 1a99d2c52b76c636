# SPDX-License-Identifier: GPL-3.0-or-later
"""Convolutional polar codes: stream, FECAPI and PDU codecs, and modems for packets.

modem_tx and modem_rx choose their own codes. The others take one by name, such as "1024,512", or
as the path of a code file. A bad argument raises ValueError with a sentence that names the cause.
"""

from .cvpc_python import (
    burst_rx,
    burst_tx,
    code_info,
    decoder_fb,
    encoder_bb,
    fec_decoder,
    fec_encoder,
    modem_rx,
    modem_tx,
    packet_rx,
    packet_tx,
    pdu_decoder,
    pdu_encoder,
)

__all__ = [
    "burst_rx",
    "burst_tx",
    "code_info",
    "decoder_fb",
    "encoder_bb",
    "fec_decoder",
    "fec_encoder",
    "modem_rx",
    "modem_tx",
    "packet_rx",
    "packet_tx",
    "pdu_decoder",
    "pdu_encoder",
]
