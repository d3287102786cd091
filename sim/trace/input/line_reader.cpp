#include "tiersim/trace/input/line_reader.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "tiersim/core/error.hpp"
#include "tiersim/core/text.hpp"
#include "tiersim/scenario/limits.hpp"

namespace tiersim {

LineReader::LineReader(const std::shared_ptr<const File>& file)
    : name_(file->name()), bytes_(open_bytes(file)) {}

std::optional<std::string_view> LineReader::extend() {
  const auto line = line_from(end_);
  if (line) ++number_;
  return line;
}

std::size_t LineReader::find_ending(std::size_t from) {
  const auto seek = [&](std::size_t& found, char wanted) {
    if (found == std::string::npos || found < from) found = std::min(text_.find(wanted, from), text_.size());
    return found;
  };
  return std::min(seek(next_lf_, '\n'), seek(next_cr_, '\r'));
}

std::optional<std::string_view> LineReader::line_from(std::size_t from) {
  std::size_t ending = find_ending(from);
  // Two more characters must be in sight, to tell CR from CRLF and from the CRCRLF of a double conversion.
  while (ending + 2 >= text_.size() && !exhausted_ && ending - start_ <= limits::line_bytes) {
    from -= start_;
    ending -= start_;
    refill();
    ending = find_ending(ending);
  }
  if (ending - start_ > limits::line_bytes) [[unlikely]] {
    throw InputError(fmt::format("{}:{}", name_, number_),
                     "the line is longer than the limit of " + readable(Bytes{limits::line_bytes}));
  }
  if (from == text_.size()) return std::nullopt;
  const std::string_view rest = std::string_view(text_).substr(ending);
  unterminated_ = rest.empty();
  end_ = ending + std::min<std::size_t>(rest.size(), 1);
  if (rest.starts_with('\r')) end_ += rest.starts_with("\r\n") ? 1U : (rest.starts_with("\r\r\n") ? 2U : 0U);
  std::string_view line(&text_[start_], ending - start_);
  // Files that were joined keep their byte-order marks, and DOS ends a file with Ctrl-Z.
  if (line.starts_with("\xEF\xBB\xBF")) line.remove_prefix(3);
  if (unterminated_ && line.ends_with('\x1A')) line.remove_suffix(1);
  return line;
}

void LineReader::refill() {
  const std::size_t wanted = bytes_->chunk_bytes(std::size_t{1} << 16U);
  text_.erase(0, start_);
  end_ -= std::exchange(start_, 0);
  next_lf_ = next_cr_ = std::string::npos;
  const std::size_t kept = undecoded_.size();
  undecoded_.resize(kept + wanted);
  const std::size_t count = bytes_->read(std::span(undecoded_).subspan(kept));
  undecoded_.resize(kept + count);
  exhausted_ = count < wanted;
  if (!encoding_) {
    encoding_ = Encoding::of(undecoded_);
    undecoded_.erase(0, encoding_->mark_bytes);
  }
  undecoded_.erase(0, encoding_->decode(undecoded_, text_));
  if (exhausted_ && !undecoded_.empty())
    throw InputError(name_, "the file is cut off in the middle of a character");
}

}  // namespace tiersim
