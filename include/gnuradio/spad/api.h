#pragma once

#include <gnuradio/attributes.h>

#define SPAD_API __GR_ATTR_EXPORT
