#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

namespace tiersim {

struct Detail;
/// Figures that only some policy or device has. They join its tier's results under these names, so each
/// name ends in its unit.
using Details = std::vector<Detail>;

struct Detail {
  std::string name;
  std::variant<std::uint64_t, double, bool, std::string, std::vector<Details>> value;
};

}  // namespace tiersim
