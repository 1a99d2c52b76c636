// SPDX-License-Identifier: GPL-3.0-or-later

#include "library.h"

#include <gnuradio/cvpc/code_info.h>
#include <gnuradio/logger.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::cvpc
{
namespace
{

uint32_t parse_polarity(const std::string& name)
{
    if (name == "normal")
        return CVPC_POLARITY_NORMAL;
    if (name == "inverted")
        return CVPC_POLARITY_INVERTED;
    if (name == "auto")
        return CVPC_POLARITY_AUTO;
    throw std::invalid_argument("the polarity is 'normal', 'inverted' or 'auto', not '" + name +
                                "'");
}

} // namespace

void check(cvpc_status status)
{
    if (status == CVPC_OK)
        return;
    if (status == CVPC_OUT_OF_MEMORY || status == CVPC_INTERNAL)
        throw std::runtime_error(cvpc_last_error());
    throw std::invalid_argument(cvpc_last_error());
}

uint32_t to_unsigned(const std::string& what, int value)
{
    if (value < 0)
        throw std::invalid_argument(what + " cannot be " + std::to_string(value));
    return value;
}

double not_negative(const std::string& what, double value)
{
    if (!(value >= 0 && std::isfinite(value)))
        throw std::invalid_argument(fmt::format("{} cannot be {}", what, value));
    return value;
}

handle<cvpc_code> make_code(const std::string& name)
{
    return make_handle(cvpc_code_new, cvpc_code_free, name.c_str());
}

handle<cvpc_encoder> make_encoder(const std::string& code)
{
    return make_handle(cvpc_encoder_new, cvpc_encoder_free, make_code(code).get());
}

handle<cvpc_decoder>
make_decoder(const std::string& code, int list_size, const std::string& polarity, bool fixed_list)
{
    cvpc_decoder_options options{};
    options.size = sizeof options;
    options.list_size = to_unsigned("the list size", list_size);
    options.fixed_list = fixed_list;
    options.polarity = parse_polarity(polarity);
    return make_handle(
        cvpc_decoder_new_with_options, cvpc_decoder_free, make_code(code).get(), &options);
}

cvpc_waveform make_waveform(double sps, double carrier, double sample_rate)
{
    cvpc_waveform waveform{};
    waveform.size = sizeof waveform;
    waveform.samples_per_symbol = sps;
    waveform.carrier = carrier;
    waveform.sample_rate = sample_rate;
    return waveform;
}

int batch_frames(int length, int list_size)
{
    // Enough frames to fill the vector lanes even with the few that need a wider list ...
    const int wanted = std::clamp((1 << 20) / length, 32, 1024);
    // ... but a call cannot be interrupted, so it stays short when all of them need the whole list.
    const int affordable = (1 << 25) / length / list_size;
    return std::clamp(affordable, 1, wanted);
}

code_info::code_info(const std::string& code)
{
    const auto resolved = make_code(code);
    d_length = cvpc_code_length(resolved.get());
    d_payload_bits = cvpc_code_payload_bits(resolved.get());
    d_crc_bits = cvpc_code_crc_bits(resolved.get());
}

} // namespace gr::cvpc
