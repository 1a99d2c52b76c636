# SPDX-License-Identifier: GPL-3.0-or-later

id: variable_cvpc_fec_encoder_def
label: CvPC Encoder Definition
category: '[CvPC]/FECAPI'
flags: [show_id, python]

parameters:
-   id: code
    label: Code
    dtype: string
    default: '1024,512'
-   id: ndim
    label: Parallelism
    dtype: enum
    options: ['0', '1', '2']
-   id: dim1
    label: Dimension 1
    dtype: int
    default: '1'
    hide: ${ 'none' if int(ndim) >= 1 else 'all' }
-   id: dim2
    label: Dimension 2
    dtype: int
    default: '1'
    hide: ${ 'none' if int(ndim) == 2 else 'all' }

value: ${ cvpc.fec_encoder(code) }

# GRC shows a failed assertion's text, so each begins with its message.
asserts:
- ${ 'Dimensions are at least 1' and min(dim1, dim2) >= 1 }

templates:
    imports: from gnuradio import cvpc
    var_make: |-
        self.${id} = ${id} = ${'[' * int(ndim)}\
        cvpc.fec_encoder(${code})\
        % if int(ndim) == 2:
         for _ in range(${dim2})]\
        % endif
        % if int(ndim) >= 1:
         for _ in range(${dim1})]\
        % endif

documentation: >-
    An encoder object for GNU Radio's FEC Extended, Tagged and Async Encoders and the BER curve
    generator.


    Code: N,K[,key=value]... or the full path of a code file. N is any length from 4 to 65536,
    and K is the payload; 1024,512 adds a 16-bit CRC to it, 1024,512,crc=none does not. Behind a
    QAM demapper or regular fades, add interleave=yes. Both ends must use the same.


    Parallelism: 0 gives one object, 1 a list and 2 a list of lists. The BER curve generator
    needs one for each point.


    Dimension 1: the length of the list.


    Dimension 2: the length of each inner list.

file_format: 1
