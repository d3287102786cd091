#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "tiersim/scenario/catalog.hpp"

namespace tiersim::commands {

/// Empty members, and an `rpm` of 0, are left to their defaults.
struct CalibrateArguments {
  std::vector<std::string> files;
  std::string device;
  std::string model;
  std::string fit;
  std::string size;
  std::size_t rpm = 0;
  std::string out;
  bool force = false;
  bool json = false;
};
int calibrate(const CalibrateArguments& arguments, const Catalog& catalog);

}  // namespace tiersim::commands
