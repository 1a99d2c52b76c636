// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/attributes.h>

// GR_CVPC_OLD_SYMBOL declares an overload that programs linked to an earlier release still call.
// Only the library sees it, since it would make calls ambiguous.
#ifdef gnuradio_cvpc_EXPORTS
#define GR_CVPC_API __GR_ATTR_EXPORT
#define GR_CVPC_OLD_SYMBOL(...) __VA_ARGS__;
#else
#define GR_CVPC_API __GR_ATTR_IMPORT
#define GR_CVPC_OLD_SYMBOL(...)
#endif
