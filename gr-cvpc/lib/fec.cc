// SPDX-License-Identifier: GPL-3.0-or-later

#include "bit_encoder.h"
#include "library.h"

#include <gnuradio/cvpc/code_info.h>
#include <gnuradio/cvpc/fec.h>

#include <cmath>

namespace gr::cvpc
{
namespace
{

// The input of generic_work() is const from GNU Radio 3.10.11, and no macro tells the version.
template <typename Input>
Input input_of(void (gr::fec::generic_encoder::*)(Input, void*));
using fec_input = decltype(input_of(&gr::fec::generic_encoder::generic_work));

//! Never below the exact ratio: the async wrappers find their sizes by truncating rate() * bits.
double ratio(double out, double in)
{
    return std::fma(out / in, in, -out) < 0 ? std::nextafter(out / in, HUGE_VAL) : out / in;
}

class fec_encoder_impl : public fec_encoder
{
public:
    explicit fec_encoder_impl(const std::string& code)
        : fec_encoder("cvpc_fec_encoder"), d_sizes(code), d_encoder(code)
    {
    }

    double rate() override { return ratio(d_sizes.length(), d_sizes.payload_bits()); }
    int get_input_size() override { return d_sizes.payload_bits(); }
    int get_output_size() override { return d_sizes.length(); }
    bool set_frame_size(unsigned int bits) override { return int(bits) == get_input_size(); }

    void generic_work(fec_input in, void* out) override
    {
        d_encoder.encode(in, get_input_size(), out, get_output_size(), *d_logger);
    }

private:
    const code_info d_sizes;
    bit_encoder d_encoder;
};

class fec_decoder_impl : public fec_decoder
{
public:
    fec_decoder_impl(const code_info& sizes, handle<cvpc_decoder> decoder)
        : fec_decoder("cvpc_fec_decoder"), d_sizes(sizes), d_decoder(std::move(decoder))
    {
    }

    double rate() override { return ratio(d_sizes.payload_bits(), d_sizes.length()); }
    int get_input_size() override { return d_sizes.length(); }
    int get_output_size() override { return d_sizes.payload_bits(); }
    // Always refusing would make the async wrapper skip the check of its buffer's size.
    bool set_frame_size(unsigned int bits) override { return int(bits) == get_output_size(); }

    void generic_work(fec_input in, void* out) override
    {
        check(cvpc_decode(d_decoder.get(),
                          static_cast<const float*>(in),
                          get_input_size(),
                          static_cast<uint8_t*>(out),
                          get_output_size(),
                          nullptr,
                          0));
    }

private:
    const code_info d_sizes;
    const handle<cvpc_decoder> d_decoder;
};

} // namespace

fec_encoder::sptr fec_encoder::make(const std::string& code)
{
    return std::make_shared<fec_encoder_impl>(code);
}

fec_decoder::sptr fec_decoder::make(const std::string& code,
                                    int list_size,
                                    const std::string& polarity,
                                    bool fixed_list)
{
    return std::make_shared<fec_decoder_impl>(code_info(code),
                                              make_decoder(code, list_size, polarity, fixed_list));
}

} // namespace gr::cvpc
