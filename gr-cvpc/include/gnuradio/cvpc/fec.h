// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/cvpc/api.h>
#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>

namespace gr::cvpc
{

//! A FECAPI encoder for GNU Radio's own wrappers: K unpacked bits in, N out.
class GR_CVPC_API fec_encoder : public gr::fec::generic_encoder
{
public:
    using sptr = std::shared_ptr<fec_encoder>;

    static sptr make(const std::string& code);

protected:
    using generic_encoder::generic_encoder;
};

/*!
 * \brief A FECAPI decoder for GNU Radio's own wrappers: N soft values in, K unpacked bits out.
 *
 * FECAPI hands over one frame at a time and takes no status back, so decoder_fb and pdu_decoder
 * are faster and only they report a failed CRC.
 */
class GR_CVPC_API fec_decoder : public gr::fec::generic_decoder
{
public:
    using sptr = std::shared_ptr<fec_decoder>;

    //! The arguments are those of decoder_fb.
    static sptr make(const std::string& code,
                     int list_size,
                     const std::string& polarity = "normal",
                     bool fixed_list = false);

protected:
    using generic_decoder::generic_decoder;
};

} // namespace gr::cvpc
