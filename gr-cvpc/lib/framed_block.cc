// SPDX-License-Identifier: GPL-3.0-or-later

#include "framed_block.h"
#include "stream_end.h"

#include <algorithm>
#include <cstring>

namespace gr::cvpc
{

framed_block::framed_block(int in_size, int out_size, const std::string& align_tag)
    : d_in_size(in_size),
      d_out_size(out_size),
      d_align_key(align_tag.empty() ? pmt::PMT_NIL : pmt::mp(align_tag))
{
    set_relative_rate(uint64_t(out_size), uint64_t(in_size));
    set_output_multiple(out_size);
    // The scheduler rounds to the nearest item, which moves a frame's last tag into the next frame.
    set_tag_propagation_policy(TPP_DONT);
}

// GNU Radio sizes the buffers on both sides from the output multiple. That only reserves room:
// forecast() asks for one frame, so the block never waits for a batch.
void framed_block::set_batch(int frames, int room)
{
    d_batch = frames;
    set_output_multiple(room * d_out_size);
}

// Runs just before the buffers are made. A limit of the user's below the output multiple would
// stall the block, so the multiple gives way to it, down to one frame.
bool framed_block::check_topology(int, int)
{
    long room = output_multiple();
    if (max_output_buffer(0) > 0) {
        set_max_output_buffer(0, std::max(max_output_buffer(0), 2L * d_out_size));
        room = std::min(room, max_output_buffer(0) / 2);
    }
    if (is_set_max_noutput_items()) {
        set_max_noutput_items(std::max(max_noutput_items(), d_out_size));
        room = std::min<long>(room, max_noutput_items());
    }
    set_output_multiple(std::max<long>(room / d_out_size, 1) * d_out_size);
    return true;
}

bool framed_block::start()
{
    d_aligned = pmt::is_null(d_align_key);
    d_left = 0;
    // Aligned frames are known only within a call, and a custom buffer moves items between two.
    const auto stays = [](const gr::buffer_sptr& buffer) {
        return buffer->get_mapping_type() == gr::buffer_mapping_type::double_mapped;
    };
    d_sees_ahead = pmt::is_null(d_align_key) && stays(detail()->input(0)->buffer()) &&
                   stays(detail()->output(0));
    return true;
}

bool framed_block::stop()
{
    if (d_left > 0 && d_left < d_in_size && pmt::is_null(d_align_key))
        d_logger->warn(
            "the stream ended {} items into a frame of {}: they are discarded", d_left, d_in_size);
    return true;
}

void framed_block::forecast(int, gr_vector_int& required)
{
    required[0] = d_in_size;
    // By the time of stop(), a block that ended for its reader has marked its own input done.
    d_left = items_left(*this).value_or(0);
}

int framed_block::general_work(int noutput_items,
                               gr_vector_int& ninput_items,
                               gr_vector_const_void_star& input_items,
                               gr_vector_void_star& output_items)
{
    get_tags_in_window(d_tags, 0, 0, ninput_items[0]);
    const int room = noutput_items / d_out_size;
    const int used = find_frames(ninput_items[0], std::min(room, d_batch));
    if (!d_starts.empty()) {
        const int frames = std::min(ninput_items[0] / d_in_size, room);
        d_ahead = d_sees_ahead ? frames - d_starts.size() : 0;
        process(gather(input_items[0]), static_cast<uint8_t*>(output_items[0]), d_starts.size());
        forward_tags();
    }
    consume_each(used);
    return d_starts.size() * d_out_size;
}

// Lists the starts of at most `room` whole frames and returns how many items are done with.
int framed_block::find_frames(int available, size_t room)
{
    d_starts.clear();
    int position = 0;
    const auto take_frames_before = [&](int end) {
        for (; d_aligned && end - position >= d_in_size && d_starts.size() < room;
             position += d_in_size)
            d_starts.push_back(position);
    };
    for (const auto& tag : d_tags) {
        if (!pmt::eq(tag.key, d_align_key))
            continue;
        const int tagged = tag.offset - nitems_read(0);
        take_frames_before(tagged);
        if (d_starts.size() == room)
            return position;
        position = tagged;
        d_aligned = true;
    }
    take_frames_before(available);
    return d_aligned ? position : available;
}

// Frames with gaps between them are copied together, so that they still make one batch.
const void* framed_block::gather(const void* in)
{
    const auto* items = static_cast<const char*>(in);
    const size_t item_bytes = input_signature()->sizeof_stream_item(0);
    const size_t frame_bytes = item_bytes * d_in_size;
    const size_t frames = d_starts.size();
    if (size_t(d_starts.back() - d_starts.front()) == (frames - 1) * d_in_size)
        return items + d_starts.front() * item_bytes;

    d_gathered.resize(frames * frame_bytes);
    for (size_t frame = 0; frame < frames; frame++)
        std::memcpy(
            &d_gathered[frame * frame_bytes], items + d_starts[frame] * item_bytes, frame_bytes);
    return d_gathered.data();
}

void framed_block::forward_tags()
{
    size_t frame = 0;
    for (auto& tag : d_tags) {
        while (tag.offset >= input_offset(frame) + d_in_size)
            if (++frame == d_starts.size())
                return;
        if (tag.offset < input_offset(frame))
            continue;
        tag.offset = output_offset(frame) + scale_position(tag.offset - input_offset(frame));
        add_item_tag(0, tag);
    }
}

// The first and the last item of a frame stay so, as burst tags need. The encoder rounds up and
// the decoder down, which brings every tag back to the payload bit it started on.
uint64_t framed_block::scale_position(uint64_t position) const
{
    if (position > 0 && position + 1 == uint64_t(d_in_size))
        return d_out_size - 1;
    const int rounding = d_out_size > d_in_size ? d_in_size - 1 : 0;
    return (position * d_out_size + rounding) / d_in_size;
}

} // namespace gr::cvpc
