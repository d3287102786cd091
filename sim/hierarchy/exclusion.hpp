#pragma once

#include "tiersim/hierarchy/operation.hpp"
#include "tiersim/protocol/protocol.hpp"

namespace tiersim {

class CacheTier;

/// A cache tier's part in the protocols on the edges above and below it: what it claims of a block that it
/// reads, and what it gives up to the claims of others.
class Exclusion {
 public:
  explicit Exclusion(CacheTier& tier);

  /// For a block that it will keep.
  Claim own_claim() const { return rules.exclusive ? exclusive_claim() : Claim{}; }
  /// Gives a read that it sends down the kind and the claim that the edge calls for.
  void ask(Operation& fetch, Claim claim) const {
    if (!rules.exclusive) return;
    if (!claim.keeps) {
      fetch.access.op = Op::read_save;
      return;
    }
    fetch.claim = claim;
    fetch.claim.spares_hits = rules.spares_hits;
    fetch.claim.spares_misses = rules.spares_misses;
  }

  /// A read that a tier above claims has hit.
  void yield(Operation& read, Slot slot);

  /// A dirty block stays where it was read until its data has reached the tier that claims it, which then
  /// takes it over by this call. Gives whether it has.
  bool take_dirty(Operation& read) {
    return read.reply.dirty_at != 0 && rules.exclusive && take_offered(read);
  }

  /// It holds a write back, so the copies below are out of date.
  void drop_below(Operation& write);
  /// The message that `drop_below` sends has arrived.
  void drop(Operation& message);

  /// A prefetched block has been read and is kept, so the caches below give their clean copies up.
  void take_from_below(const Access& access);
  bool is_held_below(const BlockKey& key) const;

  const EdgeRules rules;  ///< For the first tiers after it that are not empty.

 private:
  Claim exclusive_claim() const;
  bool take_offered(Operation& read);
  /// What is safe here never moves into a volatile tier.
  bool gives_dirty_to(Claim claim) const;

  CacheTier& tier_;
};

}  // namespace tiersim
