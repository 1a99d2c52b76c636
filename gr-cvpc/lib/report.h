// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <cvpc.h>
#include <pmt/pmt.h>

namespace gr::cvpc
{

//! Returns \p dict with the fields of a frame's report added.
inline pmt::pmt_t with_report(pmt::pmt_t dict, const cvpc_report& report)
{
    static const auto verdict = pmt::mp("verdict"), inverted = pmt::mp("inverted"),
                      list_size = pmt::mp("list_size"), corrected = pmt::mp("corrected");
    static const pmt::pmt_t verdicts[] = {pmt::mp("no_crc"), pmt::mp("passed"), pmt::mp("failed")};

    dict = pmt::dict_add(dict, verdict, verdicts[report.verdict]);
    dict = pmt::dict_add(dict, inverted, pmt::from_bool(report.inverted));
    dict = pmt::dict_add(dict, list_size, pmt::from_long(report.list_size));
    return pmt::dict_add(dict, corrected, pmt::from_long(report.corrected));
}

} // namespace gr::cvpc
