# SPDX-License-Identifier: GPL-3.0-or-later

id: cvpc_pdu_decoder
label: CvPC PDU Decoder
category: '[CvPC]/PDU'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: string
    default: '1024,512'
-   id: list_size
    label: List Size
    dtype: int
    default: '32'
-   id: polarity
    label: Polarity
    dtype: enum
    options: [normal, inverted, auto]
    option_labels: [Normal, Inverted, Automatic]
    hide: ${ 'part' if polarity == 'normal' else 'none' }
-   id: fixed_list
    label: Fixed List
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: message
    id: in

outputs:
-   domain: message
    id: out
-   domain: message
    id: failed
    optional: true

# GRC shows a failed assertion's text, so each begins with its message.
asserts:
- ${ 'Code is N,K[,key=value]... with N from 4 to 65536 and room in it for K and the CRC, or a
    code file' and cvpc.code_info(code) }
- ${ 'List Size is 1 to 1024' and 1 <= list_size <= 1024 }
- ${ 'Automatic polarity needs a code with a CRC that is not shortened' and (polarity != 'auto' or
    cvpc.fec_decoder(code, 1, polarity=polarity)) }

templates:
    imports: from gnuradio import cvpc
    make: cvpc.pdu_decoder(${code}, ${list_size}, polarity='${polarity}',
        fixed_list=${fixed_list})

documentation: >-
    Decodes a PDU of N floats, of any scale, into a PDU of K/8 bytes, rounded up. Any other
    message is logged and dropped.


    The metadata gains verdict, inverted, list_size and corrected. A frame that fails its CRC
    leaves on the port failed.


    Code: N,K[,key=value]... or the full path of a code file. N is any length from 4 to 65536,
    and K is the payload; 1024,512 adds a 16-bit CRC to it, 1024,512,crc=none does not. Behind a
    QAM demapper or regular fades, add interleave=yes. Both ends must use the same.


    List Size: 1 to 1024. A longer list loses fewer frames. With a CRC it is a ceiling, reached
    only while the CRC fails.


    Polarity: Normal takes a positive value as bit 1. Automatic resolves the 180 degree
    ambiguity of a carrier loop in each frame, and needs a CRC and a code that is not shortened.


    Fixed List: always use the whole list, so that every frame takes the same time.

file_format: 1
