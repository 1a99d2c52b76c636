// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "library.h"

#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::cvpc
{

//! Worker threads that decode a queue of frames. They go on between the block's calls, so none
//! waits for the slowest or for the scheduler.
class decoder_pool
{
public:
    //! Starts a thread for each decoder. One takes at most \p share_frames frames at a time.
    decoder_pool(const std::vector<handle<cvpc_decoder>>& decoders,
                 size_t length,
                 size_t payload_bits,
                 size_t share_frames);
    ~decoder_pool();

    //! Says that the next \p frames frames lie at \p soft, and that their bits go to \p payload.
    //! Both buffers stay until the frames are taken.
    void offer(const float* soft, uint8_t* payload, size_t frames);

    //! Waits for the next \p frames of the frames that were offered.
    void take(cvpc_report* reports, size_t frames);

private:
    using result = std::vector<cvpc_report>;

    void work(cvpc_decoder* decoder);
    void finish();

    const size_t d_length;
    const size_t d_payload_bits;
    const size_t d_share_frames;

    std::deque<std::future<result>> d_results;
    result d_current;
    size_t d_taken = 0;  // of d_current
    size_t d_queued = 0; // offered and not taken

    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<std::packaged_task<result(cvpc_decoder*)>> d_shares;
    bool d_ending = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::cvpc
