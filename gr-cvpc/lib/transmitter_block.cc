// SPDX-License-Identifier: GPL-3.0-or-later

#include "transmitter_block.h"
#include "library.h"

namespace gr::cvpc
{
namespace
{

// Messages have no back pressure: a source that outruns the link must not use up the memory.
constexpr size_t max_queued_mebibytes = 256;
// What a queued PDU takes beyond its data, roughly.
constexpr size_t pdu_overhead_bytes = 256;

size_t queue_cost(const pmt::pmt_t& pdu)
{
    return pmt::length(pmt::cdr(pdu)) + pdu_overhead_bytes;
}

} // namespace

transmitter_block::transmitter_block(const streaming& options, bool bursts)
    : pdu_input(item::byte, 1, CVPC_MAX_PACKET_BYTES),
      d_idle_fill(options.idle_fill),
      d_burst_tags(bursts && !d_idle_fill),
      d_length_key(options.length_tag.empty() ? pmt::PMT_NIL : pmt::mp(options.length_tag))
{
    if (not_negative("the rate", options.rate) > 0 && d_idle_fill)
        d_pacer.emplace(*this, options.rate);
}

// A restart empties the buffers, so a packet that was under way begins again.
bool transmitter_block::start()
{
    std::vector<gr_complex> discarded(4096);
    while (pending() > 0)
        pull(discarded.data(), discarded.size());
    d_sending = d_joined = false;
    if (d_pacer)
        d_pacer->restart();
    return true;
}

int transmitter_block::general_work(int noutput_items,
                                    gr_vector_int&,
                                    gr_vector_const_void_star&,
                                    gr_vector_void_star& output_items)
{
    const size_t written = write(output_items[0], noutput_items);
    if (d_pacer)
        d_pacer->wrote(written);
    return written;
}

size_t transmitter_block::write(void* out, size_t room)
{
    if (d_pacer)
        room = wait_for_fill(room);
    if (pending() == 0 && d_queue.empty()) {
        d_joined = false;
        return d_idle_fill ? fill(out, room) : 0;
    }
    if (pending() == 0)
        begin_packet();
    const size_t written = pull(out, room);
    if (d_sending && pending() == 0)
        end_packet(nitems_written(0) + written - 1);
    return written;
}

// Returns how much may be written, once some fill is due or a packet has come, which is never held
// back. The wait is here, because the scheduler rests for 250 ms after a call without output.
size_t transmitter_block::wait_for_fill(size_t room)
{
    while (!boost::this_thread::interruption_requested()) {
        const size_t due = d_pacer->due();
        if (!d_queue.empty())
            return room;
        if (due > 0)
            return std::min(due, room);
        if (const auto pdu = take_waiting())
            receive(pdu);
        else
            d_pacer->rest();
    }
    return 1;
}

void transmitter_block::receive(const pmt::pmt_t& pdu)
{
    if (d_queued_bytes + queue_cost(pdu) > max_queued_mebibytes << 20)
        return drop(fmt::format("{} MiB of packets already wait: they come faster than the "
                                "link sends them",
                                max_queued_mebibytes));
    d_queued_bytes += queue_cost(pdu);
    d_queue.push_back(pdu);
}

void transmitter_block::begin_packet()
{
    send(d_queue.front(), d_joined);
    d_sending = true;

    const uint64_t first = nitems_written(0);
    for (auto rest = pmt::car(d_queue.front()); pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const auto key = pmt::caar(rest);
        // A PDU from elsewhere may carry framing tags of its own, which are wrong here.
        const bool framing =
            pmt::eq(key, d_length_key) || pmt::eq(key, d_start_key) || pmt::eq(key, d_end_key);
        if (pmt::is_symbol(key) && !framing)
            add_item_tag(0, first, key, pmt::cdar(rest), alias_pmt());
    }
    if (d_burst_tags)
        add_item_tag(0, first, d_start_key, pmt::PMT_T, alias_pmt());
    if (!d_idle_fill && !pmt::is_null(d_length_key))
        add_item_tag(0, first, d_length_key, pmt::from_long(pending()), alias_pmt());
}

void transmitter_block::end_packet(uint64_t last)
{
    if (d_burst_tags)
        add_item_tag(0, last, d_end_key, pmt::PMT_T, alias_pmt());
    d_queued_bytes -= queue_cost(d_queue.front());
    d_queue.pop_front();
    d_sending = false;
    d_joined = d_idle_fill;
    d_packets++;
}

} // namespace gr::cvpc
