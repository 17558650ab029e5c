#pragma once

#include <gnuradio/block.h>

namespace gr::spad
{

//! For stop(). The scheduler records a buffer's size as the block's maximum, and at the next start
//! ignores the minimum of a block that has a maximum.
inline void forget_buffer_size(gr::block& block, int port)
{
    const long least = block.min_output_buffer(port);
    if (least > 0 && block.max_output_buffer(port) >= least)
        block.set_max_output_buffer(port, -1);
}

} // namespace gr::spad
