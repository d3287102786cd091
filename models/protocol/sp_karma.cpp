// SP-Karma (Yadgar et al., FAST 2007, section 5.5): LRU-SP with Karma's priorities at every level, joined by
// DEMOTE. It differs from Karma mainly in having no READ-SAVE.

#include "tiersim/policy/lru_sp.hpp"
#include "tiersim/protocol/protocol.hpp"

namespace tiersim {

ProtocolType sp_karma_protocol() {
  return {
      .about = {"sp-karma", "LRU-SP with Karma's priorities at every level, joined by DEMOTE."},
      .rules = [](const Settings& /*settings*/) { return EdgeRules{.exclusive = true, .demotes = true}; },
      .manage =
          [](const GroupSetup& setup) { return std::vector<MakePolicy>(setup.levels.size(), make_lru_sp); },
      .needs_ranges = true};
}

}  // namespace tiersim
