#pragma once

#include <memory>
#include <utility>

namespace tiersim {

/// Owns a part that most scenarios do without. Compilers take a pointer for likely to be set, and would lay
/// the code for each such part across the path of every request.
template <class T>
class OptionalPart : public std::unique_ptr<T> {
 public:
  explicit OptionalPart(std::unique_ptr<T> part = nullptr) : std::unique_ptr<T>(std::move(part)) {}
  using std::unique_ptr<T>::operator=;

  explicit operator bool() const {
    return __builtin_expect(static_cast<long>(this->get() != nullptr), 0) != 0;
  }
};

}  // namespace tiersim
