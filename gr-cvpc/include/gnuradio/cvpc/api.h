// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_cvpc_EXPORTS
#define GR_CVPC_API __GR_ATTR_EXPORT
#else
#define GR_CVPC_API __GR_ATTR_IMPORT
#endif
