// DEMOTE (Wong and Wilkes, USENIX 2002): a block is in one cache at a time. It moves up when it is read
// and down when it is evicted, so two LRU caches hit exactly as one LRU cache of their summed size.

#include "tiersim/protocol/protocol.hpp"

namespace tiersim {

ProtocolType demote_protocol() {
  return {{"demote", "Exclusive caching: a block moves up when read and down when evicted."},
          [](const Settings& /*settings*/) { return EdgeRules{.exclusive = true, .demotes = true}; }};
}

}  // namespace tiersim
