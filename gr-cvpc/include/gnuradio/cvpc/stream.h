// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/cvpc/api.h>

namespace gr::cvpc
{

//! Encodes a stream of unpacked bits: K in, N out.
class GR_CVPC_API encoder_bb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<encoder_bb>;

    /*!
     * \param code      the name of the code
     * \param align_tag if not empty, a tag with this key starts a frame; items before the first
     *                  such tag, and a frame that one cuts short, are discarded
     */
    static sptr make(const std::string& code, const std::string& align_tag = "");
};

/*!
 * \brief Decodes a stream of soft values, positive for bit 1: N in, K unpacked bits out.
 *
 * Port `report` publishes a dictionary for each frame. A frame that fails its CRC still comes
 * out, as the best guess, with the tag `crc_failed` on its first bit.
 */
class GR_CVPC_API decoder_fb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<decoder_fb>;

    /*!
     * \param code       the name of the code
     * \param list_size  1 to 1024; with a CRC a ceiling, reached only while the CRC fails
     * \param polarity   "normal", "inverted" or, with a CRC, "auto"
     * \param fixed_list always use the whole list
     * \param align_tag  as for encoder_bb
     * \param threads    1 to 64 threads that share the waiting frames
     */
    static sptr make(const std::string& code,
                     int list_size,
                     const std::string& polarity = "normal",
                     bool fixed_list = false,
                     const std::string& align_tag = "",
                     int threads = 1);

    //! Frames decoded since the block was made.
    virtual uint64_t frames() const = 0;
    //! Those of them that failed their CRC.
    virtual uint64_t failed_frames() const = 0;
};

} // namespace gr::cvpc
