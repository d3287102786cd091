#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace tiersim {

std::uint64_t hash_text(std::string_view text);

/// Numbers names in the order in which they appear. The empty name is 0.
class NameTable {
 public:
  std::uint32_t id(std::string_view name) { return name.empty() ? 0 : find_or_add(name); }
  const std::string& name(std::uint32_t id) const { return names_[id]; }
  std::size_t size() const { return names_.size(); }

 private:
  std::uint32_t find_or_add(std::string_view name);
  std::uint32_t& place_of(std::string_view name);

  std::vector<std::string> names_{""};
  std::vector<std::uint32_t> index_ = std::vector<std::uint32_t>(16);  ///< Open-addressed; 0 is empty.
};

/// The names behind the numbers in one stream's requests.
struct Labels {
  NameTable volumes;
  NameTable threads;
  NameTable templates;
  NameTable ranges;
  NameTable hint_sets;  ///< "table=orders, request=read"
};

}  // namespace tiersim
