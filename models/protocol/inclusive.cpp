// Caches that know nothing of each other: each keeps what passes through it and drops clean victims.

#include "tiersim/protocol/protocol.hpp"

namespace tiersim {

ProtocolType inclusive_protocol() {
  return {{"inclusive", "Each tier caches what passes through it."},
          [](const Settings& /*settings*/) { return EdgeRules{}; }};
}

}  // namespace tiersim
