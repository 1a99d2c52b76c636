// SPDX-License-Identifier: GPL-3.0-or-later

#include "timeline.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace gr::cvpc
{
namespace
{

// Spans are looked up long after their tags, when the packet ends. Some sources tag every buffer.
constexpr size_t max_spans = 1 << 16;
// Whole seconds up to here are exact in a double.
constexpr double max_seconds = 0x1p53;

std::optional<double> number(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return pmt::to_uint64(value);
    if ((pmt::is_real(value) || pmt::is_integer(value)) && std::isfinite(pmt::to_double(value)))
        return pmt::to_double(value);
    return std::nullopt;
}

//! Whole seconds, and a fraction from 0 to below 1.
std::pair<uint64_t, double> normalised(double seconds, double fraction)
{
    const double rest = seconds - std::floor(seconds) + fraction;
    const double whole = std::floor(seconds) + std::floor(rest);
    if (!(whole >= 0))
        return {0, 0};
    return {std::min(whole, max_seconds), std::fmin(rest - std::floor(rest), 1 - 0x1p-53)};
}

//! Radios give a tuple of seconds and their fraction; other blocks a pair, or one number.
std::optional<std::pair<uint64_t, double>> parse_time(const pmt::pmt_t& value)
{
    auto seconds = number(value), fraction = std::optional(0.0);
    if (pmt::is_tuple(value) && pmt::length(value) == 2) {
        seconds = number(pmt::tuple_ref(value, 0));
        fraction = number(pmt::tuple_ref(value, 1));
    } else if (pmt::is_pair(value)) {
        seconds = number(pmt::car(value));
        fraction = number(pmt::cdr(value));
    }
    return seconds && fraction ? std::optional(normalised(*seconds, *fraction)) : std::nullopt;
}

std::pair<uint64_t, double> time_in(const timeline::span& span, uint64_t item)
{
    return normalised(span.seconds, span.fraction + int64_t(item - span.timed_at) / span.rate);
}

} // namespace

pmt::pmt_t timeline::span::time_of(uint64_t item) const
{
    const auto [whole, part] = time_in(*this, item);
    return pmt::make_tuple(pmt::from_uint64(whole), pmt::from_double(part));
}

timeline::timeline(double rate) : d_given_rate(rate)
{
    restart(0);
}

void timeline::restart(uint64_t item)
{
    d_spans.assign(1, {item, item, 0, 0, d_given_rate, nullptr});
}

void timeline::note(uint64_t item, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    if (pmt::eq(key, d_time_key)) {
        if (const auto time = parse_time(value)) {
            auto& now = begin_span(item);
            std::tie(now.seconds, now.fraction) = *time;
            now.timed_at = item;
        }
    } else if (pmt::eq(key, d_frequency_key) && number(value)) {
        begin_span(item).frequency = pmt::from_double(*number(value));
    } else if (pmt::eq(key, d_rate_key) && number(value) > 0 && d_given_rate == 0) {
        begin_span(item).rate = *number(value);
    }
}

const timeline::span& timeline::at(uint64_t item) const
{
    const auto later = [](uint64_t wanted, const span& each) { return wanted < each.start; };
    return *std::prev(std::upper_bound(d_spans.begin() + 1, d_spans.end(), item, later));
}

timeline::span& timeline::begin_span(uint64_t item)
{
    if (d_spans.back().start < item) {
        auto next = d_spans.back();
        if (next.rate > 0) {
            std::tie(next.seconds, next.fraction) = time_in(next, item);
            next.timed_at = item;
        }
        next.start = item;
        d_spans.push_back(next);
        if (d_spans.size() > max_spans)
            d_spans.pop_front();
    }
    return d_spans.back();
}

} // namespace gr::cvpc
