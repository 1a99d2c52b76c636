// SPDX-License-Identifier: GPL-3.0-or-later

#include "decoder_pool.h"

#include <algorithm>

namespace gr::cvpc
{

decoder_pool::decoder_pool(const std::vector<handle<cvpc_decoder>>& decoders,
                           size_t length,
                           size_t payload_bits,
                           size_t share_frames)
    : d_length(length), d_payload_bits(payload_bits), d_share_frames(share_frames)
{
    try {
        for (const auto& decoder : decoders)
            d_threads.emplace_back(&decoder_pool::work, this, decoder.get());
    } catch (...) {
        finish();
        throw;
    }
}

decoder_pool::~decoder_pool()
{
    finish();
}

void decoder_pool::finish()
{
    {
        const std::lock_guard guard(d_mutex);
        d_ending = true;
    }
    d_changed.notify_all();
    for (auto& thread : d_threads)
        thread.join();
}

void decoder_pool::offer(const float* soft, uint8_t* payload, size_t frames)
{
    // Even a few frames are spread over all threads.
    const size_t most = std::min((frames - 1) / d_threads.size() + 1, d_share_frames);
    const std::lock_guard guard(d_mutex);
    while (d_queued < frames) {
        const float* in = soft + d_queued * d_length;
        uint8_t* out = payload + d_queued * d_payload_bits;
        const size_t count = std::min(most, frames - d_queued);
        d_shares.emplace_back([this, in, out, count](cvpc_decoder* decoder) {
            result reports(count);
            check(cvpc_decode(
                decoder, in, count * d_length, out, count * d_payload_bits, reports.data(), count));
            return reports;
        });
        d_results.push_back(d_shares.back().get_future());
        d_queued += count;
        d_changed.notify_one();
    }
}

void decoder_pool::take(cvpc_report* reports, size_t frames)
{
    while (frames > 0) {
        if (d_taken == d_current.size()) {
            d_current = d_results.front().get();
            d_results.pop_front();
            d_taken = 0;
        }
        const size_t count = std::min(frames, d_current.size() - d_taken);
        reports = std::copy_n(&d_current[d_taken], count, reports);
        d_taken += count;
        d_queued -= count;
        frames -= count;
    }
}

void decoder_pool::work(cvpc_decoder* decoder)
{
    std::unique_lock lock(d_mutex);
    while (true) {
        d_changed.wait(lock, [&] { return d_ending || !d_shares.empty(); });
        if (d_ending)
            return;
        auto share = std::move(d_shares.front());
        d_shares.pop_front();
        lock.unlock();
        share(decoder);
        lock.lock();
    }
}

} // namespace gr::cvpc
