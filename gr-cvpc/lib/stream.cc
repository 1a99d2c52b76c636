// SPDX-License-Identifier: GPL-3.0-or-later

#include "bit_encoder.h"
#include "decoder_pool.h"
#include "framed_block.h"
#include "library.h"
#include "report.h"

#include <gnuradio/cvpc/code_info.h>
#include <gnuradio/cvpc/stream.h>

#include <atomic>
#include <optional>

namespace gr::cvpc
{
namespace
{

constexpr int max_threads = 64;
// Keeps the input buffer, which holds two batches of floats, within 32 MiB.
constexpr int max_batch_items = 1 << 22;

class encoder_bb_impl : public encoder_bb, public framed_block
{
public:
    encoder_bb_impl(const std::string& code, const code_info& sizes, const std::string& align_tag)
        : gr::block("cvpc_encoder_bb", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          framed_block(sizes.payload_bits(), sizes.length(), align_tag),
          d_encoder(code)
    {
    }

private:
    void process(const void* in, uint8_t* out, size_t frames) override
    {
        d_encoder.encode(in, frames * d_in_size, out, frames * d_out_size, *d_logger);
    }

    bit_encoder d_encoder;
};

class decoder_fb_impl : public decoder_fb, public framed_block
{
public:
    decoder_fb_impl(const code_info& sizes,
                    int list_size,
                    std::vector<handle<cvpc_decoder>> decoders,
                    const std::string& align_tag)
        : gr::block("cvpc_decoder_fb",
                    io_signature::make(1, 1, sizeof(float)),
                    io_signature::make(1, 1, 1)),
          framed_block(sizes.length(), sizes.payload_bits(), align_tag),
          d_decoders(std::move(decoders))
    {
        const int threads = d_decoders.size();
        const int room =
            std::min(batch_frames(d_in_size, list_size) * threads, max_batch_items / d_in_size);
        // Taking one share a call tops up the workers' queue as the buffer refills. Aligned frames
        // are known only within a call, so there it takes them all.
        d_share = std::max(room / (2 * threads), 1);
        set_batch(threads > 1 && align_tag.empty() ? d_share : room, room);
        d_reports.resize(room);
        message_port_register_out(d_report_port);
    }

    bool start() override
    {
        if (d_decoders.size() > 1)
            d_pool.emplace(d_decoders, d_in_size, d_out_size, d_share);
        return framed_block::start();
    }

    // The workers use the buffers, which may go away now.
    bool stop() override
    {
        d_pool.reset();
        return framed_block::stop();
    }

    uint64_t frames() const override { return d_frames; }
    uint64_t failed_frames() const override { return d_failed_frames; }

private:
    void process(const void* in, uint8_t* out, size_t frames) override
    {
        decode(static_cast<const float*>(in), out, frames);

        const bool heard = !pmt::is_null(message_subscribers(d_report_port));
        for (size_t frame = 0; frame < frames; frame++) {
            if (d_reports[frame].verdict == CVPC_VERDICT_FAILED) {
                add_item_tag(0, output_offset(frame), d_failed_key, pmt::PMT_T, alias_pmt());
                d_failed_frames++;
            }
            if (heard)
                publish_report(frame);
        }
        d_frames += frames;
    }

    void decode(const float* soft, uint8_t* payload, size_t frames)
    {
        if (d_pool) {
            d_pool->offer(soft, payload, frames + frames_ahead());
            d_pool->take(d_reports.data(), frames);
        } else {
            check(cvpc_decode(d_decoders[0].get(),
                              soft,
                              frames * d_in_size,
                              payload,
                              frames * d_out_size,
                              d_reports.data(),
                              frames));
        }
    }

    void publish_report(size_t frame)
    {
        auto report = with_report(pmt::make_dict(), d_reports[frame]);
        report = pmt::dict_add(report, d_position_key, pmt::from_uint64(input_offset(frame)));
        report =
            pmt::dict_add(report, d_frame_key, pmt::from_uint64(output_offset(frame) / d_out_size));
        message_port_pub(d_report_port, report);
    }

    const pmt::pmt_t d_report_port = pmt::mp("report");
    const pmt::pmt_t d_failed_key = pmt::mp("crc_failed");
    const pmt::pmt_t d_position_key = pmt::mp("position");
    const pmt::pmt_t d_frame_key = pmt::mp("frame");
    const std::vector<handle<cvpc_decoder>> d_decoders;
    int d_share;
    std::optional<decoder_pool> d_pool;
    std::vector<cvpc_report> d_reports;
    std::atomic<uint64_t> d_frames{0};
    std::atomic<uint64_t> d_failed_frames{0};
};

} // namespace

encoder_bb::sptr encoder_bb::make(const std::string& code, const std::string& align_tag)
{
    return gnuradio::make_block_sptr<encoder_bb_impl>(code, code_info(code), align_tag);
}

decoder_fb::sptr decoder_fb::make(const std::string& code,
                                  int list_size,
                                  const std::string& polarity,
                                  bool fixed_list,
                                  const std::string& align_tag,
                                  int threads)
{
    if (threads < 1 || threads > max_threads)
        throw std::invalid_argument(
            fmt::format("the number of threads is 1 to {}, not {}", max_threads, threads));
    std::vector<handle<cvpc_decoder>> decoders;
    for (int thread = 0; thread < threads; thread++)
        decoders.push_back(make_decoder(code, list_size, polarity, fixed_list));
    return gnuradio::make_block_sptr<decoder_fb_impl>(
        code_info(code), list_size, std::move(decoders), align_tag);
}

} // namespace gr::cvpc
