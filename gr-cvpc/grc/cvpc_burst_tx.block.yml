# SPDX-License-Identifier: GPL-3.0-or-later

id: cvpc_burst_tx
label: CvPC Burst TX
category: '[CvPC]/Link'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: string
    default: '1024,512'
-   id: sps
    label: Samples/Symbol
    dtype: int
    default: '4'
-   id: idle_fill
    label: Idle Fill
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: length_tag
    label: Length Tag
    dtype: string
    default: packet_len
    hide: ${ 'all' if idle_fill else 'part' }

inputs:
-   domain: message
    id: in

outputs:
-   domain: stream
    dtype: complex

# GRC shows a failed assertion's text, so each begins with its message.
asserts:
- ${ 'Code is N,K[,key=value]... with N a power of two and room in it for K and the CRC, or a
    code file' and cvpc.code_info(code) }
- ${ 'Samples/Symbol is 2 to 16' and 2 <= sps <= 16 }

templates:
    imports: from gnuradio import cvpc
    make: cvpc.burst_tx(${code}, ${sps}, idle_fill=${idle_fill}, length_tag=${length_tag})

documentation: >-
    Sends each PDU of 1 to 65535 bytes as a root-raised-cosine BPSK burst. Any other message is
    logged and dropped.


    The tags tx_sob and tx_eob key a UHD sink; a Soapy sink needs the length tag. Metadata, such
    as tx_time, becomes tags on the first sample.


    Code: N,K[,key=value]... or the full path of a code file. K is the payload; 1024,512 adds a
    16-bit CRC to it, 1024,512,crc=none does not. Both ends must use the same.


    Samples/Symbol: 2 to 16. The two ends need the same symbol rate, not the same sample rate.


    Idle Fill: send zeros between bursts and no burst tags, for a sound card or a simulated
    channel.


    Length Tag: the key of the tag that gives each packet's length in items; empty for none.
    There is none with idle fill.

file_format: 1
