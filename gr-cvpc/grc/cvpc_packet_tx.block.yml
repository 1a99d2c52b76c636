# SPDX-License-Identifier: GPL-3.0-or-later

id: cvpc_packet_tx
label: CvPC Packet TX
category: '[CvPC]/Link'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: string
    default: '1024,512'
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
    dtype: byte

# GRC shows a failed assertion's text, so each begins with its message.
asserts:
- ${ 'Code is N,K[,key=value]... with N a power of two and room in it for K and the CRC, or a
    code file' and cvpc.code_info(code) }

templates:
    imports: from gnuradio import cvpc
    make: cvpc.packet_tx(${code}, idle_fill=${idle_fill}, length_tag=${length_tag})

documentation: >-
    Frames, whitens and encodes PDUs of 1 to 65535 bytes for a continuous link. Any other
    message is logged and dropped. The output is unpacked bits: modulate them as BPSK, without
    differential encoding. Constellation Modulator needs Pack K Bits, with K = 8, before it.


    Code: N,K[,key=value]... or the full path of a code file. K is the payload; 1024,512 adds a
    16-bit CRC to it, 1024,512,crc=none does not. Both ends must use the same.


    Idle Fill: send idle frames between packets, which keeps the receiver's loops locked.


    Length Tag: the key of the tag that gives each packet's length in items; empty for none.
    There is none with idle fill.

file_format: 1
