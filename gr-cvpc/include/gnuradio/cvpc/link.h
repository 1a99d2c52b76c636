// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/cvpc/api.h>

namespace gr::cvpc
{

/*!
 * \brief Sends PDUs of 1 to 65535 bytes from port `in`, in order.
 *
 * A PDU's metadata becomes tags on the packet's first item.
 */
class GR_CVPC_API transmitter : virtual public gr::block
{
public:
    //! Packets written to the output in full.
    virtual uint64_t packets() const = 0;
    //! Messages that were logged and dropped: of the wrong type or length, or past a full queue.
    virtual uint64_t dropped() const = 0;
};

//! Publishes each packet that arrives whole as a PDU on port `out`, in order.
class GR_CVPC_API receiver : virtual public gr::block
{
public:
    //! Packets published.
    virtual uint64_t packets() const = 0;
    //! Packets of which only a part arrived.
    virtual uint64_t incomplete_packets() const = 0;
    //! Frames that were found, whether they decoded or not, idle frames included.
    virtual uint64_t frames() const = 0;
    //! Those of them that did not decode: the signal is too weak, or of another code.
    virtual uint64_t failed_frames() const = 0;
};

//! Frames packets for a continuous link, as a stream of unpacked bits.
class GR_CVPC_API packet_tx : virtual public transmitter
{
public:
    using sptr = std::shared_ptr<packet_tx>;

    /*!
     * \param code       the name of the code
     * \param idle_fill  send idle frames between packets, instead of nothing
     * \param length_tag the key of the tag that gives each packet's length in items; there is none
     *                   if this is empty, or with idle fill
     */
    static sptr make(const std::string& code,
                     bool idle_fill = false,
                     const std::string& length_tag = "packet_len");
};

//! Finds and decodes packet_tx's packets in a stream of soft symbols of either polarity.
class GR_CVPC_API packet_rx : virtual public receiver
{
public:
    using sptr = std::shared_ptr<packet_rx>;

    static sptr make(const std::string& code, int list_size);
};

//! Sends each packet as a BPSK burst, with the tags that key a UHD or a Soapy sink.
class GR_CVPC_API burst_tx : virtual public transmitter
{
public:
    using sptr = std::shared_ptr<burst_tx>;

    /*!
     * \param code       the name of the code
     * \param sps        samples a symbol, 2 to 16
     * \param idle_fill  send zeros between bursts, and no tag that would unkey the transmitter
     * \param length_tag as for packet_tx
     */
    static sptr make(const std::string& code,
                     int sps,
                     bool idle_fill = false,
                     const std::string& length_tag = "packet_len");
};

//! Acquires and decodes burst_tx's bursts in complex baseband.
class GR_CVPC_API burst_rx : virtual public receiver
{
public:
    using sptr = std::shared_ptr<burst_rx>;

    /*!
     * \param code                 the name of the code
     * \param sps                  samples a symbol, 2 to 16
     * \param list_size            1 to 1024
     * \param max_frequency_offset how far to search either way, as a fraction of the symbol rate
     */
    static sptr
    make(const std::string& code, int sps, int list_size, float max_frequency_offset = 0.02f);
};

} // namespace gr::cvpc
