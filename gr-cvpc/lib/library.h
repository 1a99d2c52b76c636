// SPDX-License-Identifier: GPL-3.0-or-later

// The C library in C++ terms: handles that free themselves, and exceptions for statuses.

#pragma once

#include <cvpc.h>

#include <memory>
#include <string>

namespace gr::cvpc
{

template <typename T>
using handle = std::unique_ptr<T, void (*)(T*)>;

//! Throws the library's sentence unless \p status is CVPC_OK.
void check(cvpc_status status);

//! Calls one of the library's constructors, whose last argument receives the handle.
template <typename T, typename Create, typename... Arguments>
handle<T> make_handle(Create create, void (*destroy)(T*), Arguments... arguments)
{
    T* created = nullptr;
    check(create(arguments..., &created));
    return {created, destroy};
}

//! Refuses a negative \p value, which the library would see as a huge one.
uint32_t to_unsigned(const std::string& what, int value);

//! Refuses a \p value that is negative or not finite.
double not_negative(const std::string& what, double value);

handle<cvpc_code> make_code(const std::string& name);
handle<cvpc_encoder> make_encoder(const std::string& code);
handle<cvpc_decoder>
make_decoder(const std::string& code, int list_size, const std::string& polarity, bool fixed_list);
cvpc_waveform make_waveform(double sps, double carrier, double sample_rate = 0);

//! How many frames one decoder should get in a call, when that many are waiting.
int batch_frames(int length, int list_size);

} // namespace gr::cvpc
