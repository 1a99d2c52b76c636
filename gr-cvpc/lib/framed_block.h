// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>

#include <climits>

namespace gr::cvpc
{

//! The scheduling and tags of a block that turns whole frames of one size into frames of bits.
class framed_block : virtual public gr::block
{
public:
    bool check_topology(int inputs, int outputs) override;
    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    framed_block(int in_size, int out_size, const std::string& align_tag);

    //! Sets the most frames that process() gets at once, and asks for buffers of twice \p room.
    void set_batch(int frames, int room);

    //! Turns \p frames frames, back to back in \p in, into as many in \p out.
    virtual void process(const void* in, uint8_t* out, size_t frames) = 0;

    //! Where frame \p frame of the current call of process() starts in each stream.
    uint64_t input_offset(size_t frame) { return nitems_read(0) + d_starts[frame]; }
    uint64_t output_offset(size_t frame) { return nitems_written(0) + frame * d_out_size; }

    //! How many whole frames will come next that follow the current ones in both buffers.
    size_t frames_ahead() const { return d_ahead; }

    const int d_in_size;
    const int d_out_size;

private:
    int find_frames(int available, size_t room);
    const void* gather(const void* in);
    void forward_tags();
    uint64_t scale_position(uint64_t position) const;

    const pmt::pmt_t d_align_key;
    int d_batch = INT_MAX;
    bool d_sees_ahead = false;
    int d_ahead = 0;
    int d_left = 0;
    bool d_aligned = false;
    std::vector<gr::tag_t> d_tags;
    std::vector<int> d_starts;
    std::vector<char> d_gathered;
};

} // namespace gr::cvpc
