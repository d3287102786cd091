#include "tiersim/policy/partitioned.hpp"

namespace tiersim {
namespace {

class Partitioned final : public Policy {
 public:
  Partitioned(const PolicySetup& setup, const MakePolicy& make, std::vector<Partition> partitions,
              std::vector<std::uint32_t> of_stream)
      : partitions_(std::move(partitions)), of_stream_(std::move(of_stream)) {
    for (const Partition& partition : partitions_) {
      policies_.push_back(make({setup.blocks, std::max(partition.capacity, Blocks{1}), setup.settings,
                                setup.random.for_name(partition.name), setup.surroundings}));
      first_places_.push_back(first_places_.back() + partition.capacity.count);
      if (const WriteLog* own = policies_.back()->log())
        log_.gathered = std::max(log_.gathered, own->gathered);
    }
  }

  void on_hit(Slot slot, const Access& access) override { policies_[owners_[slot]]->on_hit(slot, access); }

  Admission admit(const Access& access) override {
    const std::uint32_t own = of_stream_[access.stream];
    if (partitions_[own].capacity.count == 0) return {false};
    Admission admission = policies_[own]->admit(access);
    admission.replaces = admission.replaces || policies_[own]->size() >= partitions_[own].capacity.count;
    return admission;
  }

  Slot evict(const Access& incoming) override {
    Policy* policy = policies_[of_stream_[incoming.stream]].get();
    // Only to make room for a spare can an empty partition be asked.
    for (auto other = policies_.begin(); policy->size() == 0; ++other) policy = other->get();
    return policy->evict(incoming);
  }

  void on_insert(Slot slot, const Access& access) override {
    const std::uint32_t own = owners_[slot] = of_stream_[access.stream];
    policies_[own]->on_insert(slot, access);
    if (const WriteLog* part = policies_[own]->log()) {
      log_.places[slot] =
          static_cast<Slot>(first_places_[own] + static_cast<std::uint64_t>(part->place_of(slot)));
      log_.wrapped = log_.wrapped || part->wrapped;
    }
  }
  void on_remove(Slot slot, const Access& access) override {
    policies_[owners_[slot]]->on_remove(slot, access);
  }
  void on_pass(const Access& access) override { policies_[of_stream_[access.stream]]->on_pass(access); }
  bool is_passing(Slot slot) const override { return policies_[owners_[slot]]->is_passing(slot); }
  double worth(Slot slot) const override { return policies_[owners_[slot]]->worth(slot); }
  const WriteLog* log() const override { return policies_.front()->log() != nullptr ? &log_ : nullptr; }

  void report(Details& details, std::vector<std::string>& warnings) const override {
    std::vector<Details> rows;
    for (std::size_t i = 0; i < policies_.size(); ++i) {
      rows.push_back({{"name", partitions_[i].name}, {"capacity_blocks", partitions_[i].capacity.count}});
      std::vector<std::string> own;
      policies_[i]->report(rows.back(), own);
      for (const std::string& warning : own)
        warnings.push_back("partition " + quote(partitions_[i].name) + ": " + warning);
    }
    details.push_back({"partitions", std::move(rows)});
  }

  std::uint64_t size() const override {
    std::uint64_t total = 0;
    for (const auto& policy : policies_) total += policy->size();
    return total;
  }

 private:
  std::vector<Partition> partitions_;
  std::vector<std::uint32_t> of_stream_;
  std::vector<std::uint64_t> first_places_{0};
  WriteLog log_;
  std::vector<std::unique_ptr<Policy>> policies_;
  SlotArray<std::uint32_t> owners_;
};

}  // namespace

std::unique_ptr<Policy> make_partitioned(const PolicySetup& setup, const MakePolicy& make,
                                         std::vector<Partition> partitions,
                                         std::vector<std::uint32_t> partition_of_stream) {
  return std::make_unique<Partitioned>(setup, make, std::move(partitions), std::move(partition_of_stream));
}

}  // namespace tiersim
