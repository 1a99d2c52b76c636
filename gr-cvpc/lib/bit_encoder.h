// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "library.h"

#include <gnuradio/logger.h>

#include <algorithm>
#include <vector>

namespace gr::cvpc
{

//! Encodes bytes from a stream, where one that is not a bit must not stop the flowgraph.
class bit_encoder
{
public:
    explicit bit_encoder(const std::string& code) : d_encoder(make_encoder(code)) {}

    //! Like GNU Radio's own blocks it takes the lowest bit of such a byte, but it warns, once.
    void encode(const void* in, size_t in_size, void* out, size_t out_size, gr::logger& logger)
    {
        const auto* payload = static_cast<const uint8_t*>(in);
        auto* codeword = static_cast<uint8_t*>(out);
        if (cvpc_encode(d_encoder.get(), payload, in_size, codeword, out_size) == CVPC_OK)
            return;
        if (d_lowest_bits.empty())
            logger.warn("{} Only the lowest bit of each byte is sent.", cvpc_last_error());
        d_lowest_bits.resize(in_size);
        std::transform(payload, payload + in_size, d_lowest_bits.begin(), [](uint8_t byte) {
            return byte & 1;
        });
        check(cvpc_encode(d_encoder.get(), d_lowest_bits.data(), in_size, codeword, out_size));
    }

private:
    const handle<cvpc_encoder> d_encoder;
    std::vector<uint8_t> d_lowest_bits;
};

} // namespace gr::cvpc
