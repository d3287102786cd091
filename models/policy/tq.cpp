// TQ, the type queue (Li et al., FAST 2005, section 4.4). A block whose last request was a SYNCH or REPLACE
// write is in the high queue, and one that was last read is in the low queue. Victims come from the low
// queue, by LRU, and else from the high queue, by latest predicted read: the time of the write plus the
// block's mean distance from such a write to its next read, which is infinite until one has been seen. A
// read never displaces a high block, and other writes only fill a cold cache. An out queue keeps the
// statistics of evicted blocks, and drops those with the largest distance.
//
// The paper's pseudocode was not at hand, so this follows its prose: a distance is measured only by a hit in
// the high queue, so the out queue needs no position of the last write. Of blocks with no distance yet, the
// one written last is predicted to be read last.

#include <cmath>
#include <limits>
#include <utility>

#include "tiersim/core/index_heap.hpp"
#include "tiersim/core/index_list.hpp"
#include "tiersim/policy/policy.hpp"

namespace tiersim {
namespace {

struct History {
  std::uint64_t written = 0;  ///< The last SYNCH or REPLACE write that no read has followed; 0 if none.
  std::uint64_t distances = 0;
  std::uint64_t reads = 0;

  void read_at(std::uint64_t now) {
    if (written == 0) return;
    distances += now - std::exchange(written, 0);
    ++reads;
  }

  double distance() const {
    return reads == 0 ? std::numeric_limits<double>::infinity()
                      : static_cast<double>(distances) / static_cast<double>(reads);
  }
};

/// Slots by a prediction or a distance, the largest first. Most are infinite and come in order of time, so
/// they need no heap.
class Ranking {
 public:
  enum class Ties : std::uint8_t { newest_first, oldest_first };

  Ranking(BlockTable& blocks, Ties ties) : blocks_(blocks), ties_(ties) {
    blocks.load_along(finite_.places());
  }

  std::uint64_t size() const { return infinite_.size() + finite_.size(); }

  void push(Slot slot, double rank, std::uint64_t now) {
    blocks_[slot].mark = std::isinf(rank) ? 1 : 0;
    std::isinf(rank) ? infinite_.push_newest(slot)
                     : finite_.push(slot, {rank, ties_ == Ties::newest_first ? now : ~now});
  }

  void prefetch_remove(Slot slot) const { finite_.prefetch(slot); }
  void remove(Slot slot) { blocks_[slot].mark != 0 ? infinite_.remove(slot) : finite_.remove(slot); }

  Slot pop() {
    if (infinite_.empty()) return finite_.pop();
    return ties_ == Ties::newest_first ? infinite_.pop_newest() : infinite_.pop_oldest();
  }

 private:
  BlockTable& blocks_;
  Ties ties_;
  IndexList infinite_{blocks_};
  IndexHeap<Ranks<double, std::uint64_t>, std::greater<>> finite_;
};

class Tq final : public Policy {
 public:
  explicit Tq(const PolicySetup& setup)
      : blocks_(setup.blocks),
        capacity_(setup.capacity),
        out_limit_(setup.share("out_queue")),
        out_blocks_(out_limit_) {
    blocks_.load_along(histories_);
    blocks_.load_along(out_blocks_);
    out_blocks_.load_along(out_histories_);
  }

  void on_hit(Slot slot, const Access& access) override {
    ++now_;
    if (!is_read(access.op) && !access.foretells_eviction()) return;
    unlink(slot);
    link(slot, access);
  }

  Admission admit(const Access& access) override {
    ++now_;
    if (!access.foretells_eviction() && size() >= capacity_.count && (!is_read(access.op) || low_.empty()))
      return {false};
    incoming_ = {};
    if (const Slot entry = out_blocks_.find(access.key); entry != Slot::none) {
      incoming_ = out_histories_[entry];
      out_order_.remove(entry);
      out_blocks_.erase(entry);
    }
    return {};
  }

  Slot evict(const Access& /*incoming*/) override {
    const Slot victim = low_.empty() ? high_.pop() : low_.pop_oldest();
    remember(victim);
    return victim;
  }

  void on_insert(Slot slot, const Access& access) override {
    histories_[slot] = incoming_;
    link(slot, access);
  }

  void on_remove(Slot slot, const Access& access) override {
    if (moves_data(access.op)) ++now_;
    if (is_read(access.op)) histories_[slot].read_at(now_);
    unlink(slot);
    remember(slot);
  }

  void on_pass(const Access& /*access*/) override { ++now_; }
  void prefetch_place(Slot likely) const override {
    high_.prefetch_remove(likely);
    low_.prefetch_remove(likely);
  }
  std::uint64_t size() const override { return low_.size() + high_.size(); }

 private:
  static constexpr std::uint8_t low = 0;
  static constexpr std::uint8_t high = 1;

  void link(Slot slot, const Access& access) {
    History& history = histories_[slot];
    if (access.foretells_eviction()) {
      history.written = now_;
      blocks_[slot].queue = high;
      high_.push(slot, static_cast<double>(now_) + history.distance(), now_);
    } else {
      if (is_read(access.op)) history.read_at(now_);
      blocks_[slot].queue = low;
      low_.push_newest(slot);
    }
  }

  void unlink(Slot slot) { blocks_[slot].queue == high ? high_.remove(slot) : low_.remove(slot); }

  void remember(Slot slot) {
    if (out_blocks_.size() >= out_limit_) out_blocks_.erase(out_order_.pop());
    const Slot entry = out_blocks_.insert(blocks_[slot].key());
    (out_histories_[entry] = histories_[slot]).written = 0;
    out_order_.push(entry, histories_[slot].distance(), now_);
  }

  BlockTable& blocks_;
  Blocks capacity_;
  std::uint64_t out_limit_;
  IndexList low_{blocks_};
  Ranking high_{blocks_, Ranking::Ties::newest_first};
  SlotArray<History> histories_;
  BlockTable out_blocks_;
  Ranking out_order_{out_blocks_, Ranking::Ties::oldest_first};
  SlotArray<History> out_histories_;
  History incoming_;
  std::uint64_t now_ = 0;
};

}  // namespace

PolicyType tq_policy() {
  return {.about = {"tq",
                    "Type queue: prefers blocks that the client is evicting, by when it will read them.",
                    {out_queue_parameter("out_queue", 1)}},
          .make = make_policy<Tq>,
          .needs = Needs::write_hints,
          .ghosts = out_queue_ghosts};
}

}  // namespace tiersim
