#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <string>
#include <vector>

#include "tiersim/core/units.hpp"
#include "tiersim/trace/labels.hpp"

namespace tiersim {

/// Numbers every volume of every address space, and knows where each lies and how far it reaches.
class Volumes {
 public:
  static constexpr std::uint32_t unplaced = UINT32_MAX;

  struct Volume {
    std::size_t stream = 0;  ///< One that uses it.
    /// Its rank in order of first use within the last pass. Unlike its number, that does not depend on which
    /// passes came before.
    std::uint32_t place = unplaced;
    std::uint64_t last_block = 0;
  };

  /// `space` ends with a newline.
  std::uint32_t use(const std::string& space, const std::string& name, std::size_t stream) {
    const std::uint32_t number = names_.id(space + name) - 1;
    if (number == all_.size()) all_.push_back({stream});
    if (all_[number].place == unplaced) all_[number].place = placed_++;
    return number;
  }

  void reach(std::uint64_t volume, std::uint64_t block) {
    all_[volume].last_block = std::max(all_[volume].last_block, block);
  }

  void begin_pass() {
    for (Volume& volume : all_) volume.place = unplaced;
    placed_ = 0;
  }

  const std::vector<Volume>& all() const { return all_; }
  /// Their numbers, in an order that no pass changes.
  std::vector<std::uint32_t> by_name() const {
    std::vector<std::uint32_t> numbers(all_.size());
    std::iota(numbers.begin(), numbers.end(), 0);
    std::ranges::sort(numbers, {},
                      [&](std::uint32_t number) { return std::string_view(names_.name(number + 1)); });
    return numbers;
  }
  std::string_view name(std::uint64_t volume) const {
    const std::string_view both = names_.name(static_cast<std::uint32_t>(volume + 1));
    return both.substr(both.find('\n') + 1);
  }

 private:
  NameTable names_;
  std::vector<Volume> all_;
  std::uint32_t placed_ = 0;
};

}  // namespace tiersim
