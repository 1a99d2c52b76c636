// SPDX-License-Identifier: GPL-3.0-or-later

#include "library.h"
#include "stream_end.h"
#include "timeline.h"

#include <gnuradio/cvpc/link.h>

#include <mutex>

namespace gr::cvpc
{
namespace
{

//! Feeds a stream of \p Item to one of the library's receivers and publishes what comes out.
template <typename Interface, typename Item, typename Rx, auto Receive, auto Flush, auto Count>
class receiver_block : public Interface
{
public:
    receiver_block(const std::string& name, handle<Rx> rx, double sps, double sample_rate)
        : gr::block(name, io_signature::make(1, 1, sizeof(Item)), io_signature::make(0, 0, 0)),
          d_rx(std::move(rx)),
          d_sps(sps),
          d_timeline(not_negative("the sample rate", sample_rate))
    {
        this->message_port_register_out(d_out_port);
    }

    uint64_t packets() const override { return counters().packets; }
    uint64_t incomplete_packets() const override { return counters().incomplete_packets; }
    uint64_t failed_frames() const override { return counters().failed_frames; }

    uint64_t frames() const override
    {
        const auto now = counters();
        return now.frames + now.failed_frames;
    }

    // After a restart the stream is another one, and its offsets begin at 0.
    bool start() override
    {
        flush();
        d_origin = d_fed;
        if (this->nitems_read(0) == 0)
            d_timeline.restart(d_fed);
        d_held = 0;
        return true;
    }

    // The scheduler does not call a block whose input has run out. So the newest item, although
    // fed, stays in the buffer: it earns one more call at the end of the stream, for the flush.
    void forecast(int, gr_vector_int& required) override
    {
        required[0] = items_left(*this) ? 1 : d_held + 1;
    }

    int general_work(int,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star&) override
    {
        const int available = ninput_items[0];
        note_tags(available);
        feed(static_cast<const Item*>(input_items[0]) + d_held, available - d_held);
        const bool ended = items_left(*this) == available;
        if (ended)
            flush();
        d_held = ended ? 0 : 1;
        this->consume_each(available - d_held);
        return 0;
    }

private:
    void note_tags(int available)
    {
        this->get_tags_in_window(d_tags, 0, d_held, available);
        const uint64_t first = this->nitems_read(0) + d_held;
        for (const auto& tag : d_tags)
            d_timeline.note(d_fed + tag.offset - first, tag.key, tag.value);
    }

    void feed(const Item* items, size_t count)
    {
        d_fed += count;
        publish_all([&](cvpc_packet* packet) {
            size_t used = 0;
            check(Receive(d_rx.get(), items, count, &used, packet));
            items += used;
            count -= used;
        });
    }

    void flush()
    {
        publish_all([&](cvpc_packet* packet) { check(Flush(d_rx.get(), packet)); });
    }

    template <typename Next>
    void publish_all(Next next)
    {
        cvpc_packet packet{};
        packet.size = sizeof packet;
        do {
            next(&packet);
            copy_counters();
            if (packet.data)
                this->message_port_pub(
                    d_out_port,
                    pmt::cons(metadata(packet), pmt::init_u8vector(packet.length, packet.data)));
        } while (packet.data);
    }

    pmt::pmt_t metadata(const cvpc_packet& packet) const
    {
        auto dict = pmt::make_dict();
        const auto add = [&](const char* key, const pmt::pmt_t& value) {
            dict = pmt::dict_add(dict, pmt::mp(key), value);
        };
        add("position", pmt::from_uint64(packet.position - std::min(packet.position, d_origin)));
        add("snr_db", pmt::from_double(packet.snr_db));
        add("frequency_offset", pmt::from_double(packet.frequency_offset));
        add("corrected", pmt::from_long(packet.corrected));
        add("frames", pmt::from_long(packet.frames));
        add("inverted", pmt::from_bool(packet.inverted));
        if (std::is_same_v<Interface, modem_rx>)
            add("mode", pmt::mp(cvpc_mode_name(packet.mode)));

        // A tag on a burst's first sample counts, although the position may come out a bit early.
        const bool exact = std::is_same_v<Item, float>;
        const auto& span = d_timeline.at(packet.position + uint64_t(exact ? 0 : 8 * d_sps));
        if (span.frequency)
            add("rx_freq", span.frequency);
        if (span.rate > 0) {
            add("rx_time", span.time_of(packet.position));
            add("frequency_offset_hz",
                pmt::from_double(packet.frequency_offset * span.rate / d_sps));
        }
        return dict;
    }

    // The handle belongs to the block's thread; other threads read this copy.
    void copy_counters()
    {
        const std::lock_guard guard(d_counters_mutex);
        d_counters.size = sizeof d_counters;
        check(Count(d_rx.get(), &d_counters));
    }

    cvpc_link_counters counters() const
    {
        const std::lock_guard guard(d_counters_mutex);
        return d_counters;
    }

    const pmt::pmt_t d_out_port = pmt::mp("out");
    const handle<Rx> d_rx;
    const double d_sps;
    timeline d_timeline;
    std::vector<gr::tag_t> d_tags;
    uint64_t d_fed = 0;
    uint64_t d_origin = 0;
    int d_held = 0;
    mutable std::mutex d_counters_mutex;
    cvpc_link_counters d_counters{};
};

using packet_rx_impl = receiver_block<packet_rx,
                                      float,
                                      cvpc_packet_rx,
                                      cvpc_packet_rx_receive,
                                      cvpc_packet_rx_flush,
                                      cvpc_packet_rx_counters>;

static_assert(sizeof(cvpc_complex) == sizeof(gr_complex));

using burst_rx_impl = receiver_block<burst_rx,
                                     cvpc_complex,
                                     cvpc_burst_rx,
                                     cvpc_burst_rx_receive,
                                     cvpc_burst_rx_flush,
                                     cvpc_burst_rx_counters>;

using modem_rx_impl = receiver_block<modem_rx,
                                     cvpc_complex,
                                     cvpc_modem_rx,
                                     cvpc_modem_rx_receive,
                                     cvpc_modem_rx_flush,
                                     cvpc_modem_rx_counters>;

} // namespace

modem_rx::sptr modem_rx::make(
    double sps, int list_size, float max_frequency_offset, double sample_rate, double carrier)
{
    const auto waveform = make_waveform(sps, carrier, sample_rate);
    auto rx = make_handle(cvpc_modem_rx_new,
                          cvpc_modem_rx_free,
                          &waveform,
                          to_unsigned("the list size", list_size),
                          max_frequency_offset);
    return gnuradio::make_block_sptr<modem_rx_impl>(
        "cvpc_modem_rx", std::move(rx), sps, sample_rate);
}

packet_rx::sptr packet_rx::make(const std::string& code, int list_size, double sample_rate)
{
    auto rx = make_handle(cvpc_packet_rx_new,
                          cvpc_packet_rx_free,
                          make_code(code).get(),
                          to_unsigned("the list size", list_size));
    return gnuradio::make_block_sptr<packet_rx_impl>(
        "cvpc_packet_rx", std::move(rx), 1, sample_rate);
}

burst_rx::sptr burst_rx::make(const std::string& code,
                              double sps,
                              int list_size,
                              float max_frequency_offset,
                              double sample_rate,
                              double carrier)
{
    const auto waveform = make_waveform(sps, carrier, sample_rate);
    auto rx = make_handle(cvpc_burst_rx_new_with_waveform,
                          cvpc_burst_rx_free,
                          make_code(code).get(),
                          &waveform,
                          to_unsigned("the list size", list_size),
                          max_frequency_offset);
    return gnuradio::make_block_sptr<burst_rx_impl>(
        "cvpc_burst_rx", std::move(rx), sps, sample_rate);
}

packet_rx::sptr packet_rx::make(const std::string& code, int list_size)
{
    return make(code, list_size, 0);
}

burst_rx::sptr
burst_rx::make(const std::string& code, int sps, int list_size, float max_frequency_offset)
{
    return make(code, sps, list_size, max_frequency_offset, 0);
}

} // namespace gr::cvpc
