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
-   id: rate
    label: Fill Rate
    dtype: real
    default: '0'
    hide: ${ 'none' if idle_fill else 'all' }

inputs:
-   domain: message
    id: in

outputs:
-   domain: stream
    dtype: byte

# GRC shows a failed assertion's text, so each begins with its message.
asserts:
- ${ 'Code is N,K[,key=value]... with N from 4 to 65536 and room in it for K and the CRC, or a
    code file' and cvpc.code_info(code) }
- ${ 'Fill Rate is 0 or more' and rate >= 0 }

templates:
    imports: from gnuradio import cvpc
    make: cvpc.packet_tx(${code}, idle_fill=${idle_fill}, length_tag=${length_tag}, rate=${rate})

documentation: >-
    Frames, whitens and encodes PDUs, byte vectors and strings of 1 to 65535 bytes for a continuous
    link. Any other message is logged and dropped. The output is unpacked bits: modulate them as
    BPSK, without differential encoding. Constellation Modulator needs Pack K Bits, with K = 8,
    before it.


    Code: N,K[,key=value]... or the full path of a code file. N is any length from 4 to 65536,
    and K is the payload; 1024,512 adds a 16-bit CRC to it, 1024,512,crc=none does not. Behind a
    QAM demapper or regular fades, add interleave=yes. Both ends must use the same.


    Idle Fill: send idle frames between packets, which keeps the receiver's loops locked.


    Length Tag: the key of the tag that gives each packet's length in items; empty for none.
    There is none with idle fill.


    Fill Rate: the items a second that the radio takes. Idle fill then stays 0.1 s ahead of the
    clock, and a packet does not wait behind full buffers. 0 fills as fast as the buffers allow.

file_format: 1
