#pragma once

#include <bit>
#include <vector>

#include "tiersim/core/ghost_list.hpp"
#include "tiersim/policy/policy.hpp"

namespace tiersim {

/// Multi-Queue (Zhou, Philbin and Li, USENIX 2001). A block sits in LRU queue floor(log2(frequency)), and
/// the victim is the oldest block of the lowest queue. An oldest block that has gone a lifetime unused
/// drops one queue. An out queue keeps the frequencies of evicted blocks.
///
/// The paper adapts the lifetime to the reuse distance and gives no rule. Here it is the moving mean, with
/// weight 1/1024, of the accesses between two uses of a cached or remembered block, and at least the
/// capacity.
class MultiQueue : public Policy {
 public:
  static constexpr std::uint8_t queue_count = 8;

  static Parameters parameters(double out_queue) {
    return {{.name = "lifetime",
             .kind = Kind::integer,
             .summary = "Accesses until an unused block drops a queue; adaptive if left out.",
             .least = 1},
            out_queue_parameter("out_queue", out_queue)};
  }

  explicit MultiQueue(const PolicySetup& setup)
      : blocks_(setup.blocks),
        capacity_(setup.capacity),
        fixed_lifetime_(setup.settings.find<std::uint64_t>("lifetime").value_or(0)),
        out_limit_(setup.share("out_queue")),
        out_queue_(blocks_, out_limit_),
        mean_distance_(setup.capacity.real()) {
    for (std::uint8_t queue = 0; queue < queue_count; ++queue) queues_.emplace_back(blocks_);
    expires_.fill(UINT64_MAX);
    blocks_.load_along(times_);
    out_queue_.load_along(memories_);
  }

  void on_hit(Slot slot, const Access& /*access*/) override {
    unlink(slot);
    observe_reuse(times_[slot].used);
    use(slot, blocks_[slot].mark);
  }

  Admission admit(const Access& access) override {
    const Slot ghost = out_queue_.take(access.key);
    remembered_ = ghost == Slot::none ? Memory{} : memories_[ghost];
    return {};
  }

  Slot evict(const Access& /*incoming*/) override {
    const Slot victim = std::ranges::find_if_not(queues_, &IndexList::empty)->oldest();
    unlink(victim);
    memories_[out_queue_.add_within(blocks_[victim].key(), out_limit_)] = {times_[victim].used,
                                                                           blocks_[victim].mark};
    return victim;
  }

  void on_insert(Slot slot, const Access& /*access*/) override {
    if (remembered_.frequency > 0) observe_reuse(remembered_.used);
    use(slot, remembered_.frequency);
  }

  void on_remove(Slot slot, const Access& /*access*/) override { unlink(slot); }

  std::uint64_t size() const override { return size_; }

 private:
  struct Times {
    std::uint64_t used;
    std::uint64_t expires;
  };

  struct Memory {
    std::uint64_t used = 0;
    std::uint16_t frequency = 0;
  };

  void unlink(Slot slot) {
    const std::uint8_t queue = blocks_[slot].queue;
    queues_[queue].remove(slot);
    --size_;
    if (slot == oldest_[queue]) watch_oldest(queue);
  }

  void watch_oldest(std::uint8_t queue) {
    if (queue == 0) return;
    oldest_[queue] = queues_[queue].oldest();
    expires_[queue] = oldest_[queue] == Slot::none ? UINT64_MAX : times_[oldest_[queue]].expires;
    first_expiry_ = std::min(first_expiry_, expires_[queue]);
  }

  void observe_reuse(std::uint64_t last_used) {
    mean_distance_ += (static_cast<double>(now_ + 1 - last_used) - mean_distance_) / 1024;
  }

  void push(Slot slot, std::uint8_t queue) {
    blocks_[slot].queue = queue;
    queues_[queue].push_newest(slot);
    const std::uint64_t lifetime =
        fixed_lifetime_ != 0 ? fixed_lifetime_
                             : std::max(static_cast<std::uint64_t>(mean_distance_), capacity_.count);
    times_[slot].expires = now_ + lifetime;
    if (queues_[queue].size() == 1) watch_oldest(queue);
  }

  void use(Slot slot, unsigned earlier_uses) {
    const unsigned frequency = std::min(earlier_uses + 1, 1U << (queue_count - 1U));
    blocks_[slot].mark = static_cast<std::uint16_t>(frequency);
    times_[slot].used = ++now_;
    push(slot, static_cast<std::uint8_t>(std::bit_width(frequency) - 1));
    ++size_;
    if (first_expiry_ < now_) age();
  }

  void age() {
    for (std::uint8_t queue = 1; queue < queue_count; ++queue) {
      if (expires_[queue] >= now_) continue;
      push(queues_[queue].pop_oldest(), queue - 1);
      watch_oldest(queue);
    }
    first_expiry_ = std::ranges::min(expires_);
  }

  BlockTable& blocks_;
  Blocks capacity_;
  std::uint64_t fixed_lifetime_;
  std::uint64_t out_limit_;
  std::vector<IndexList> queues_;
  /// Of each queue but the lowest, the oldest block and when it expires. None does before `first_expiry_`.
  std::array<Slot, queue_count> oldest_{};
  std::array<std::uint64_t, queue_count> expires_{};
  std::uint64_t first_expiry_ = UINT64_MAX;
  SlotArray<Times> times_;
  GhostList out_queue_;
  SlotArray<Memory> memories_;
  Memory remembered_;
  double mean_distance_;
  std::uint64_t now_ = 0;
  std::uint64_t size_ = 0;
};

}  // namespace tiersim
