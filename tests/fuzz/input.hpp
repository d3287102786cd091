#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include <sys/mman.h>
#include <unistd.h>

#include "tiersim/core/error.hpp"
#include "tiersim/trace/input/file.hpp"

namespace tiersim::fuzz {

inline std::string_view text_of(const std::uint8_t* data, std::size_t size) {
  return {reinterpret_cast<const char*>(data), size};
}

/// The path of a file in memory that holds this text until the next call.
inline const std::string& as_file(std::string_view text) {
  static const File file(memfd_create("input", 0), "input");
  static const std::string path = "/proc/self/fd/" + std::to_string(file.descriptor());
  file.write(0, text);
  ensure(ftruncate(file.descriptor(), static_cast<off_t>(text.size())) == 0, "a file in memory can be cut");
  return path;
}

/// Only an InputError may come of any input.
template <class Action>
void tolerate_refusal(Action action) {
  try {
    action();
  } catch (const InputError& refusal) {
    ensure(*refusal.what() != '\0', "a refusal has a message");
  }
}

}  // namespace tiersim::fuzz
