# SPDX-License-Identifier: GPL-3.0-or-later

id: cvpc_encoder_bb
label: CvPC Encoder
category: '[CvPC]/Stream'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: string
    default: '1024,512'
-   id: align_tag
    label: Align To Tag
    dtype: string
    default: ''
    hide: ${ 'none' if align_tag else 'part' }

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: byte

# GRC shows a failed assertion's text, so each begins with its message.
asserts:
- ${ 'Code is N,K[,key=value]... with N from 4 to 65536 and room in it for K and the CRC, or a
    code file' and cvpc.code_info(code) }

templates:
    imports: from gnuradio import cvpc
    make: cvpc.encoder_bb(${code}, align_tag=${align_tag})

documentation: >-
    Encodes unpacked bits with a convolutional polar code: K in, N out. Tags stay in their
    frame.


    Code: N,K[,key=value]... or the full path of a code file. N is any length from 4 to 65536,
    and K is the payload; 1024,512 adds a 16-bit CRC to it, 1024,512,crc=none does not. Behind a
    QAM demapper or regular fades, add interleave=yes. Both ends must use the same.


    Align To Tag: if not empty, a tag with this key starts a frame. Items before the first such
    tag, and a frame that one cuts short, are discarded.

file_format: 1
