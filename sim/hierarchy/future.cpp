#include "tiersim/hierarchy/future.hpp"

#include <utility>

#include "tiersim/core/error.hpp"
#include "tiersim/core/pipeline.hpp"
#include "tiersim/core/text.hpp"

namespace tiersim {

void Future::arrive(std::span<Access> accesses) {
  const auto note = [&](std::size_t i) { accesses[i].next_read = arrive(accesses[i]); };
  if (!recording()) return pipeline<0>(accesses.size(), note);
  pipeline<16>(
      accesses.size(), [&](std::size_t i) { latest_->prefetch(accesses[i].key); },
      [&](std::size_t i) { latest_->prefetch_value(accesses[i].key); }, note);
}

bool Future::end_pass() {
  if (recording()) recorded_digest_ = digest_;
  latest_.reset();
  count_ = 0;
  return std::exchange(digest_, 0) == recorded_digest_;
}

void Future::refuse_length() {
  throw InputError("an offline policy can look ahead over at most " + with_commas(never) +
                   " operations at its tier; shorten the streams with `limit`");
}

}  // namespace tiersim
