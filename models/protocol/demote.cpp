// DEMOTE (Wong and Wilkes, USENIX 2002): a block is in one cache at a time. It moves up when it is read
// and down when it is evicted, so two LRU caches hit exactly as one LRU cache of their summed size.
//
// As they built it, the demote is sent before the read, and the lower cache keeps a block that was read at
// its evict-next end, where another client may still find it.

#include "tiersim/protocol/protocol.hpp"

namespace tiersim {

ProtocolType demote_protocol() {
  return {{"demote",
           "Exclusive caching: a block moves up when read and down when evicted.",
           {{"original", Kind::flag,
             "As Wong and Wilkes built it: demote first, and keep a read block as the next victim.", false}}},
          [](const Settings& settings) {
            const bool original = settings.flag("original");
            return EdgeRules{.exclusive = true,
                             .demotes = true,
                             .demotes_before_reading = original,
                             .spares_hits = original,
                             .spares_misses = original};
          }};
}

}  // namespace tiersim
