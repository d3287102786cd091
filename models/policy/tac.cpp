// Temperature-Aware Caching (Canim, Mihaila, Bhattacharjee, Ross and Lang, VLDB 2010, section 3). A block is
// as warm as its extent. A full cache admits a block that is read only in place of a colder one. A write
// updates a copy in place and admits nothing.
//
// The coldest block is found in one of the paper's two ways. The heap holds temperatures as they were, and
// renews only its top, five times. Bands are lists of about equally many blocks, whose bounds are drawn anew
// after as many reads as the cache has blocks; within the coldest band, LRU decides.

#include "tiersim/core/index_heap.hpp"
#include "tiersim/core/index_list.hpp"
#include "tiersim/policy/policy.hpp"
#include "tiersim/policy/temperatures.hpp"

namespace tiersim {
namespace {

constexpr int renewals = 5;

// The paper's disk seeks in 8.2 ms, turns half way in 4.17 ms and moves a 16 KiB page in 122 us. Its SSD
// reads one in 50 us.
constexpr Nanos papers_sequential_gain = microseconds(122 - 50);
constexpr Nanos papers_random_gain = microseconds(8200 + 4170) + papers_sequential_gain;

Temperatures::Options options_of(const PolicySetup& setup) {
  const Settings& settings = setup.settings;
  return {Blocks{settings.integer("extent")},
          settings.integer("window"),
          settings.integer("threshold"),
          settings.find<std::uint64_t>("half_life").value_or(10 * setup.capacity.count),
          settings.find<Nanos>("random_gain")
              .value_or(setup.surroundings.random_gain.value_or(papers_random_gain)),
          settings.find<Nanos>("sequential_gain")
              .value_or(setup.surroundings.sequential_gain.value_or(papers_sequential_gain))};
}

/// What the two ways share.
class Tac : public Policy {
 public:
  explicit Tac(const PolicySetup& setup)
      : capacity_(setup.capacity), options_(options_of(setup)), temperatures_(options_) {
    setup.blocks.load_along(extents_);
  }

  Admission admit(const Access& access) override {
    if (access.op == Op::write) return {false};
    incoming_ = temperatures_.extent_of(access.key);
    observe(access, incoming_);
    return {size() < capacity_.count || beats_coldest(temperatures_.of(incoming_))};
  }

  void on_pass(const Access& access) override {
    if (is_read(access.op)) observe(access, temperatures_.extent_of(access.key));
  }

  double worth(Slot slot) const override { return temperatures_.known(extents_[slot]); }
  void prefetch(BlockKey key) const override { temperatures_.prefetch(key); }
  void prefetch_entry(BlockKey key) const override { temperatures_.prefetch_entry(key); }

  void report(Details& details, std::vector<std::string>& warnings) const override {
    details.push_back({"random_gain_us", in_microseconds(options_.random_gain)});
    details.push_back({"sequential_gain_us", in_microseconds(options_.sequential_gain)});
    if (options_.random_gain.count == 0)
      warnings.emplace_back("tac gains nothing by a hit, since its device is no faster than the one below");
  }

 protected:
  virtual bool beats_coldest(double temperature) = 0;
  virtual void after_read(double rescaled_by) = 0;

  void observe(const Access& access, Slot extent) {
    if (is_read(access.op)) after_read(temperatures_.read(extent));
  }
  double temperature(Slot slot) { return temperatures_.of(extents_[slot]); }

  Blocks capacity_;
  SlotArray<Slot> extents_;
  Slot incoming_ = Slot::none;  ///< Its extent.

 private:
  Temperatures::Options options_;
  Temperatures temperatures_;
};

class HeapTac final : public Tac {
 public:
  explicit HeapTac(const PolicySetup& setup) : Tac(setup), margin_(setup.settings.number("margin")) {}

  void on_hit(Slot slot, const Access& access) override { observe(access, extents_[slot]); }
  Slot evict(const Access& /*incoming*/) override { return heap_.pop(); }

  void on_insert(Slot slot, const Access& /*access*/) override {
    extents_[slot] = incoming_;
    heap_.push(slot, temperature(slot));
  }

  void on_remove(Slot slot, const Access& access) override {
    on_hit(slot, access);
    heap_.remove(slot);
  }

  std::uint64_t size() const override { return heap_.size(); }

 private:
  bool beats_coldest(double incoming) override {
    for (int i = 0; i < renewals && heap_.rank(heap_.top()) != temperature(heap_.top()); ++i) {
      heap_.update(heap_.top(), temperature(heap_.top()));
    }
    return incoming > 0 && incoming >= temperature(heap_.top()) * (1 + margin_);
  }

  void after_read(double rescaled_by) override {
    if (rescaled_by != 1) heap_.transform([=](double& rank) { rank *= rescaled_by; });
  }

  double margin_;
  IndexHeap<double> heap_;
};

class BandedTac final : public Tac {
 public:
  explicit BandedTac(const PolicySetup& setup) : Tac(setup), blocks_(setup.blocks) {
    for (std::uint64_t band = 0; band < setup.settings.integer("bands"); ++band) bands_.emplace_back(blocks_);
  }

  void on_hit(Slot slot, const Access& access) override {
    on_remove(slot, access);
    link(slot);
  }

  Slot evict(const Access& /*incoming*/) override {
    const Slot victim = coldest();
    unlink(victim);
    return victim;
  }

  void on_insert(Slot slot, const Access& /*access*/) override {
    extents_[slot] = incoming_;
    link(slot);
  }

  void on_remove(Slot slot, const Access& access) override {
    observe(access, extents_[slot]);
    unlink(slot);
  }

  std::uint64_t size() const override { return size_; }

 private:
  std::uint8_t band_of(double degrees) const {
    return static_cast<std::uint8_t>(std::ranges::lower_bound(bounds_, degrees) - bounds_.begin());
  }
  Slot coldest() { return std::ranges::find_if_not(bands_, &IndexList::empty)->oldest(); }

  void link(Slot slot) {
    blocks_[slot].queue = band_of(temperature(slot));
    bands_[blocks_[slot].queue].push_newest(slot);
    ++size_;
  }

  void unlink(Slot slot) {
    bands_[blocks_[slot].queue].remove(slot);
    --size_;
  }

  bool beats_coldest(double incoming) override {
    if (bounds_.empty() || reads_ >= capacity_.count) draw_bounds();
    for (int i = 0; i < renewals && band_of(temperature(coldest())) != blocks_[coldest()].queue; ++i) {
      const Slot warmed = coldest();
      unlink(warmed);
      link(warmed);
    }
    return band_of(incoming) > band_of(temperature(coldest()));
  }

  void after_read(double rescaled_by) override {
    ++reads_;
    if (rescaled_by != 1) bounds_.clear();
  }

  void draw_bounds() {
    std::vector<Slot> slots;
    std::vector<double> degrees;
    for (IndexList& band : bands_) {
      while (!band.empty()) degrees.push_back(temperature(slots.emplace_back(band.pop_oldest())));
    }
    std::ranges::sort(degrees);
    bounds_.clear();
    for (std::size_t band = 1; band < bands_.size(); ++band)
      bounds_.push_back(degrees[band * degrees.size() / bands_.size()]);
    size_ = reads_ = 0;
    for (const Slot slot : slots) link(slot);
  }

  BlockTable& blocks_;
  std::vector<IndexList> bands_;
  std::vector<double> bounds_;  ///< The highest temperature of each band but the last.
  std::uint64_t size_ = 0;
  std::uint64_t reads_ = 0;
};

}  // namespace

PolicyType tac_policy() {
  constexpr double most = 1e12;
  return {
      {"tac",
       "Temperature-aware caching for an SSD: admits blocks of the extents whose reads cost the disk most.",
       {count_parameter("extent", "Blocks that share a temperature.", 32, most),
        count_parameter("window", "Reads that are judged together.", 20, 1e6),
        count_parameter("threshold", "An extent with more reads than this in a window is read sequentially.",
                        2, most),
        count_parameter("half_life",
                        "Reads after which temperatures halve; ten times the capacity if left out.", {},
                        most),
        {"random_gain", Kind::duration,
         "What a hit saves a random read; from the devices if left out, else the paper's."},
        {"sequential_gain", Kind::duration, "Likewise for a sequential read."},
        {"margin", Kind::fraction, "How much warmer than the coldest block a new one must be.", 0.01},
        {.name = "bands",
         .kind = Kind::integer,
         .summary = "Uses this many temperature bands in place of the heap and its margin.",
         .least = 2,
         .most = 256}},
       [](const Settings& settings) {
         if (settings.given("bands") && settings.given("margin"))
           settings.refuse("margin", "`margin` belongs to the heap, which `bands` replaces");
       }},
      [](const PolicySetup& setup) {
        return setup.settings.given("bands") ? make_policy<BandedTac>(setup) : make_policy<HeapTac>(setup);
      }};
}

}  // namespace tiersim
