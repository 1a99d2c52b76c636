// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/cvpc/api.h>

namespace gr::cvpc
{

//! Encodes PDUs of K/8 bytes, rounded up, on `in` into PDUs of N unpacked bits on `out`.
class GR_CVPC_API pdu_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<pdu_encoder>;

    static sptr make(const std::string& code);

    //! Messages of the wrong type or length, each of which was logged and dropped.
    virtual uint64_t dropped() const = 0;
};

/*!
 * \brief Decodes PDUs of N soft values on `in` into PDUs of K/8 bytes, rounded up, on `out`.
 *
 * The frame's report joins the metadata. A frame that fails its CRC leaves on `failed` instead.
 */
class GR_CVPC_API pdu_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<pdu_decoder>;

    //! The arguments are those of decoder_fb.
    static sptr make(const std::string& code,
                     int list_size,
                     const std::string& polarity = "normal",
                     bool fixed_list = false);

    //! Messages of the wrong type or length, each of which was logged and dropped.
    virtual uint64_t dropped() const = 0;
};

} // namespace gr::cvpc
