// SPDX-License-Identifier: GPL-3.0-or-later

#include "library.h"
#include "pdu_input.h"
#include "report.h"

#include <gnuradio/cvpc/code_info.h>
#include <gnuradio/cvpc/pdu.h>

namespace gr::cvpc
{
namespace
{

size_t payload_bytes(const code_info& sizes)
{
    return (sizes.payload_bits() + 7) / 8;
}

class pdu_encoder_impl : public pdu_encoder, public pdu_input
{
public:
    pdu_encoder_impl(const code_info& sizes, handle<cvpc_encoder> encoder)
        : gr::block("cvpc_pdu_encoder", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          pdu_input(item::byte, payload_bytes(sizes), payload_bytes(sizes)),
          d_encoder(std::move(encoder)),
          d_payload(sizes.payload_bits()),
          d_codeword(sizes.length())
    {
        message_port_register_out(d_out_port);
    }

    uint64_t dropped() const override { return d_dropped; }

private:
    void receive(const pmt::pmt_t& pdu) override
    {
        size_t length = 0;
        const uint8_t* bytes = pmt::u8vector_elements(pmt::cdr(pdu), length);
        for (size_t bit = 0; bit < d_payload.size(); bit++)
            d_payload[bit] = bytes[bit / 8] >> (7 - bit % 8) & 1;
        check(cvpc_encode(d_encoder.get(),
                          d_payload.data(),
                          d_payload.size(),
                          d_codeword.data(),
                          d_codeword.size()));
        message_port_pub(
            d_out_port,
            pmt::cons(pmt::car(pdu), pmt::init_u8vector(d_codeword.size(), d_codeword)));
    }

    const pmt::pmt_t d_out_port = pmt::mp("out");
    const handle<cvpc_encoder> d_encoder;
    std::vector<uint8_t> d_payload;
    std::vector<uint8_t> d_codeword;
};

class pdu_decoder_impl : public pdu_decoder, public pdu_input
{
public:
    pdu_decoder_impl(const code_info& sizes, int list_size, handle<cvpc_decoder> decoder)
        : gr::block("cvpc_pdu_decoder", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          pdu_input(item::soft, sizes.length(), sizes.length()),
          d_decoder(std::move(decoder)),
          d_length(sizes.length()),
          d_bytes(payload_bytes(sizes)),
          d_reports(batch_frames(sizes.length(), list_size)),
          d_soft(d_reports.size() * d_length),
          d_payloads(d_reports.size() * d_bytes)
    {
        message_port_register_out(d_out_port);
        message_port_register_out(d_failed_port);
    }

    uint64_t dropped() const override { return d_dropped; }

private:
    // PDUs that are already waiting join the first one: many frames a call are much faster.
    void receive(const pmt::pmt_t& first) override
    {
        d_metadata.clear();
        for (auto pdu = first; pdu;) {
            size_t length = 0;
            const float* soft = pmt::f32vector_elements(pmt::cdr(pdu), length);
            std::copy_n(soft, length, &d_soft[d_metadata.size() * d_length]);
            d_metadata.push_back(pmt::car(pdu));
            pdu = d_metadata.size() < d_reports.size() ? take_waiting() : nullptr;
        }

        const size_t frames = d_metadata.size();
        check(cvpc_decode_packed(d_decoder.get(),
                                 d_soft.data(),
                                 frames * d_length,
                                 d_payloads.data(),
                                 frames * d_bytes,
                                 d_reports.data(),
                                 frames));
        for (size_t frame = 0; frame < frames; frame++) {
            const auto& report = d_reports[frame];
            message_port_pub(report.verdict == CVPC_VERDICT_FAILED ? d_failed_port : d_out_port,
                             pmt::cons(with_report(d_metadata[frame], report),
                                       pmt::init_u8vector(d_bytes, &d_payloads[frame * d_bytes])));
        }
    }

    const pmt::pmt_t d_out_port = pmt::mp("out");
    const pmt::pmt_t d_failed_port = pmt::mp("failed");
    const handle<cvpc_decoder> d_decoder;
    const size_t d_length;
    const size_t d_bytes;
    std::vector<cvpc_report> d_reports;
    std::vector<float> d_soft;
    std::vector<uint8_t> d_payloads;
    std::vector<pmt::pmt_t> d_metadata;
};

} // namespace

pdu_encoder::sptr pdu_encoder::make(const std::string& code)
{
    return gnuradio::make_block_sptr<pdu_encoder_impl>(code_info(code), make_encoder(code));
}

pdu_decoder::sptr pdu_decoder::make(const std::string& code,
                                    int list_size,
                                    const std::string& polarity,
                                    bool fixed_list)
{
    return gnuradio::make_block_sptr<pdu_decoder_impl>(
        code_info(code), list_size, make_decoder(code, list_size, polarity, fixed_list));
}

} // namespace gr::cvpc
