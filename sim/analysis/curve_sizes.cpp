#include "tiersim/analysis/curve_sizes.hpp"

#include <algorithm>
#include <bit>
#include <set>

#include <fmt/format.h>

#include "tiersim/core/error.hpp"
#include "tiersim/core/text.hpp"
#include "tiersim/scenario/quantity.hpp"

namespace tiersim {
namespace {

constexpr std::size_t most_steps = 1'000'000;

/// As a tier's `capacity` is read.
Blocks in_blocks(const Setting& size, Blocks footprint, Bytes block_size) {
  if (const auto* share = std::get_if<Share>(&size))
    return std::max(footprint.scaled(share->fraction), Blocks{share->fraction > 0 ? 1U : 0U});
  const auto* bytes = std::get_if<Bytes>(&size);
  if (bytes == nullptr) return {std::get<std::uint64_t>(size)};
  if (bytes->count > 0 && *bytes < block_size) {
    throw InputError("--sizes",
                     fmt::format("{} is less than one block of {}", readable(*bytes), readable(block_size)));
  }
  return {bytes->count / block_size.count};
}

}  // namespace

CurveSizes::CurveSizes(std::string_view list, std::size_t steps) : steps_(steps) {
  if (!list.empty() && steps > 0) throw InputError("--sizes and --points contradict each other");
  if (steps > most_steps)
    throw InputError("--points", "it is more than the limit of " + with_commas(most_steps));
  for (std::size_t start = 0; !list.empty() && start <= list.size();) {
    const std::string_view item = list.substr(start, list.find(',', start) - start);
    start += item.size() + 1;
    std::string advice;
    listed_.push_back(parse_quantity(item, Kind::integer | Kind::bytes | Kind::percent, advice));
    if (std::holds_alternative<std::monostate>(listed_.back())) {
      throw InputError("--sizes",
                       fmt::format("expected blocks, sizes or shares, as in 1000,64MiB,5%, not {}{}",
                                   quote(item), advice.empty() ? "" : "; " + advice));
    }
  }
}

std::vector<Blocks> CurveSizes::resolve(Blocks footprint, Bytes block_size) const {
  std::set<Blocks> sizes;
  for (const Setting& size : listed_) sizes.insert(in_blocks(size, footprint, block_size));
  for (std::size_t step = 1; step <= steps_; ++step)
    sizes.insert(std::max(footprint * step / steps_, Blocks{1}));
  const std::uint64_t smallest = std::bit_ceil(footprint.count / 1024 + 1);
  for (Blocks size{smallest}; listed_.empty() && steps_ == 0;
       size += Blocks{(std::bit_floor(size.count) + 1) / 2}) {
    sizes.insert(size);
    if (size >= footprint) break;
  }
  if (*sizes.rbegin() > Blocks{Bytes::limit().count / block_size.count})
    throw InputError("--sizes", "a size is more than the limit of " + readable(Bytes::limit()));
  return {sizes.begin(), sizes.end()};
}

}  // namespace tiersim
