#include "tiersim/trace/labels.hpp"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace tiersim {

std::uint64_t hash_text(std::string_view text) { return XXH3_64bits(text.data(), text.size()); }

inline std::uint32_t& NameTable::place_of(std::string_view name) {
  for (std::size_t at = hash_text(name);; ++at) {
    std::uint32_t& id = index_[at & (index_.size() - 1)];
    if (id == 0 || names_[id] == name) return id;
  }
}

std::uint32_t NameTable::find_or_add(std::string_view name) {
  std::uint32_t& place = place_of(name);
  if (place != 0) return place;
  const auto added = place = static_cast<std::uint32_t>(names_.size());
  names_.emplace_back(name);
  if (names_.size() * 2 > index_.size()) {
    index_.assign(index_.size() * 2, 0);
    for (std::uint32_t id = 1; id < names_.size(); ++id) place_of(names_[id]) = id;
  }
  return added;
}

}  // namespace tiersim
