#pragma once

#include <string>

#include "support/sandbox.hpp"

namespace tiersim::test {

/// Runs streams against one device, that of the store named disk.
class DeviceSandbox : public Sandbox {
 public:
  static std::string device(const std::string& keys) { return "device = { " + keys + " }"; }
  Figures on(const std::string& keys, const std::string& load) const {
    return run(chain({}, device(keys)) + stream(load));
  }
  std::string refusal_on(const std::string& keys) const {
    return refusal(chain({}, device(keys)) + reads("1"));
  }

  /// Over a terabyte.
  static std::string random_load(int depth, int requests = 20000) {
    return "pattern = 'uniform'\nblocks = 244140625\ndepth = " + std::to_string(depth) +
           "\nrequests = " + std::to_string(requests) + "\n";
  }
  static inline const std::string scan = "pattern = 'sequential'\nrequests = 5000\n";
  static inline const std::string writing = "write_fraction = 1.0\n";
};

inline auto within(double share, double expected) {
  return ::testing::DoubleNear(expected, expected * share);
}

}  // namespace tiersim::test
