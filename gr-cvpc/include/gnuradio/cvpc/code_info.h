// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/cvpc/api.h>

#include <string>

namespace gr::cvpc
{

/*!
 * \brief The sizes of a code, for the blocks around ours.
 *
 * Here and in every block, \p code is `N,K[,key=value]...` or the path of a code file, and a bad
 * argument throws std::invalid_argument with a sentence that names the cause.
 */
class GR_CVPC_API code_info
{
public:
    explicit code_info(const std::string& code);

    //! N, the channel bits of a frame.
    int length() const { return d_length; }
    //! K, the payload bits of a frame, without the CRC.
    int payload_bits() const { return d_payload_bits; }
    //! The bits of the CRC; 0 if there is none.
    int crc_bits() const { return d_crc_bits; }

private:
    int d_length;
    int d_payload_bits;
    int d_crc_bits;
};

} // namespace gr::cvpc
