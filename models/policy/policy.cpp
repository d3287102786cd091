#include "tiersim/policy/policy.hpp"

namespace tiersim {

std::uint64_t PolicySetup::share(std::string_view key) const {
  // The slack lets 0.29 of 100 blocks be 29.
  const double exact = capacity.real() * settings.number(key) + 1e-6;
  return static_cast<std::uint64_t>(std::clamp(exact, 1.0, Blocks::limit().real()));
}

Parameter out_queue_parameter(const char* name, double fallback) {
  return {.name = name,
          .kind = Kind::number,
          .summary = "Blocks that it remembers without holding them, for each that it can hold.",
          .fallback = fallback,
          .most = 1000,
          .positive = true};
}

double out_queue_ghosts(const Settings& settings) { return settings.number("out_queue"); }

void replay_object(Policy& policy, BlockTable& blocks, Blocks capacity, const Access& access, Slot slot) {
  const Blocks size{access.size};
  if (slot != Slot::none) {
    if (access.op != Op::write || blocks.size_of(slot) == size) {
      blocks.note_hit(slot, size);
      return policy.on_hit(slot, access);
    }
    policy.on_remove(slot, access);
    blocks.erase(slot);
  }
  const Admission admission = size <= capacity ? policy.admit(access) : Admission{false};
  if (!admission) return;
  for (Slot victim = admission.replaces ? policy.evict(access) : Slot::none; victim != Slot::none;
       victim = admission.clears ? policy.evict(access) : Slot::none)
    blocks.erase(victim);
  while (blocks.filled() + size > capacity) blocks.erase(policy.evict(access));
  slot = blocks.insert(access.key);
  blocks.set_size(slot, size);
  policy.on_insert(slot, access);
}

}  // namespace tiersim
