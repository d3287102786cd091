#include "tiersim/hierarchy/future.hpp"

#include <utility>

#include "tiersim/core/error.hpp"
#include "tiersim/core/text.hpp"

namespace tiersim {

void Future::arrive(std::span<Access> accesses) {
  constexpr std::size_t lookahead = 24;
  for (std::size_t i = 0; i < accesses.size(); ++i) {
    if (recording() && i + lookahead < accesses.size()) {
      latest_->prefetch(accesses[i + lookahead].key);
      latest_->prefetch_value(accesses[i + lookahead / 2].key);
    }
    accesses[i].next_read = arrive(accesses[i]);
  }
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
