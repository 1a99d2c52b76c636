# SPDX-License-Identifier: GPL-3.0-or-later

id: cvpc_pdu_encoder
label: CvPC PDU Encoder
category: '[CvPC]/PDU'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: string
    default: '1024,512'

inputs:
-   domain: message
    id: in

outputs:
-   domain: message
    id: out

# GRC shows a failed assertion's text, so each begins with its message.
asserts:
- ${ 'Code is N,K[,key=value]... with N from 4 to 65536 and room in it for K and the CRC, or a
    code file' and cvpc.code_info(code) }

templates:
    imports: from gnuradio import cvpc
    make: cvpc.pdu_encoder(${code})

documentation: >-
    Encodes a PDU of K/8 bytes, rounded up, into a PDU of N unpacked bits with the same
    metadata. A byte vector or a string of that length will do too. Any other message is logged
    and dropped.


    Code: N,K[,key=value]... or the full path of a code file. N is any length from 4 to 65536,
    and K is the payload; 1024,512 adds a 16-bit CRC to it, 1024,512,crc=none does not. Behind a
    QAM demapper or regular fades, add interleave=yes. Both ends must use the same.

file_format: 1
