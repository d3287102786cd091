#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace tiersim::test {

/// Random choices from RapidCheck, which shrinks them when a property fails. Its headers stay in
/// property.cpp, since they are slow to compile.
namespace any {

/// From `least` to `most`, both included.
std::uint64_t number(std::uint64_t least, std::uint64_t most);
/// Up to about `longest` numbers below `bound`.
std::vector<std::uint64_t> numbers(std::uint64_t bound, int longest);
std::string of(const std::vector<std::string>& choices);

}  // namespace any

/// Runs a property on a hundred random inputs. It holds unless it calls `require` with false, or throws.
void check_property(const std::function<void()>& property);
void require(bool holds, const std::string& what);

}  // namespace tiersim::test
