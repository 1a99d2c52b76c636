// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/cvpc/api.h>

namespace gr::cvpc
{

/*!
 * \brief Sends PDUs, byte vectors and strings of 1 to 65535 bytes from port `in`, in order.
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
     * \param rate       the items a second that the radio takes; if not 0, idle fill keeps to it,
     *                   so that a packet does not wait behind full buffers
     */
    static sptr make(const std::string& code,
                     bool idle_fill = false,
                     const std::string& length_tag = "packet_len",
                     double rate = 0);

    GR_CVPC_OLD_SYMBOL(static sptr make(const std::string&, bool, const std::string&))
};

//! Finds and decodes packet_tx's packets in a stream of soft symbols of either polarity.
class GR_CVPC_API packet_rx : virtual public receiver
{
public:
    using sptr = std::shared_ptr<packet_rx>;

    /*!
     * \param code        the name of the code
     * \param list_size   1 to 1024
     * \param sample_rate the input's symbols a second, for `rx_time`; 0 leaves it to `rx_rate` tags
     */
    static sptr make(const std::string& code, int list_size, double sample_rate = 0);

    GR_CVPC_OLD_SYMBOL(static sptr make(const std::string&, int))
};

//! Sends each packet as a BPSK burst of air format 1, with the tags that key a UHD or a Soapy sink.
class GR_CVPC_API burst_tx : virtual public transmitter
{
public:
    using sptr = std::shared_ptr<burst_tx>;

    /*!
     * \param code       the name of the code
     * \param sps        samples a symbol, 2 to 100000
     * \param idle_fill  send zeros between bursts, and no tag that would unkey the transmitter
     * \param length_tag as for packet_tx
     * \param rate       as for packet_tx
     * \param pad_to     zeros fill each transmission up to a multiple of this many samples
     * \param lead_in    symbols that begin each transmission, and may be lost while a radio keys
     * \param carrier    the signal's centre, in multiples of the symbol rate
     */
    static sptr make(const std::string& code,
                     double sps,
                     bool idle_fill = false,
                     const std::string& length_tag = "packet_len",
                     double rate = 0,
                     int pad_to = 0,
                     double lead_in = 0,
                     double carrier = 0);

    GR_CVPC_OLD_SYMBOL(static sptr make(const std::string&, int, bool, const std::string&))
};

//! Acquires and decodes burst_tx's bursts in complex baseband.
class GR_CVPC_API burst_rx : virtual public receiver
{
public:
    using sptr = std::shared_ptr<burst_rx>;

    /*!
     * \param code                 the name of the code
     * \param sps                  samples a symbol, 2 to 100000
     * \param list_size            1 to 1024
     * \param max_frequency_offset how far to search either way, in multiples of the symbol rate; 0
     *                             means 45 kHz if the sample rate is given, and else 0.02
     * \param sample_rate          in Hz; 0 leaves it to `rx_rate` tags, which widen no search
     * \param carrier              the middle of the search, in multiples of the symbol rate
     */
    static sptr make(const std::string& code,
                     double sps,
                     int list_size,
                     float max_frequency_offset = 0,
                     double sample_rate = 0,
                     double carrier = 0);

    GR_CVPC_OLD_SYMBOL(static sptr make(const std::string&, int, int, float))
};

//! Sends each packet as a burst of air format 2, which describes itself and fits its packet.
class GR_CVPC_API modem_tx : virtual public transmitter
{
public:
    using sptr = std::shared_ptr<modem_tx>;

    /*!
     * \p mode is "bpsk-1/4", "bpsk-1/2", "qpsk-1/2" or "qpsk-3/4", for PDUs that have no `mode` in
     * their metadata. The other arguments are those of burst_tx.
     */
    static sptr make(double sps,
                     const std::string& mode = "bpsk-1/2",
                     bool idle_fill = false,
                     const std::string& length_tag = "packet_len",
                     double rate = 0,
                     int pad_to = 0,
                     double lead_in = 0,
                     double carrier = 0);

    //! Changes the mode from the next burst on. Any thread may call it.
    virtual void set_mode(const std::string& mode) = 0;
};

//! Acquires and decodes modem_tx's bursts, in any mode, in complex baseband.
class GR_CVPC_API modem_rx : virtual public receiver
{
public:
    using sptr = std::shared_ptr<modem_rx>;

    //! The arguments are those of burst_rx.
    static sptr make(double sps,
                     int list_size = 32,
                     float max_frequency_offset = 0,
                     double sample_rate = 0,
                     double carrier = 0);
};

} // namespace gr::cvpc
