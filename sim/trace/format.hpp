#pragma once

#include <algorithm>
#include <cstring>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "tiersim/core/registry.hpp"
#include "tiersim/scenario/scenario.hpp"
#include "tiersim/trace/row.hpp"

namespace tiersim {

enum class Outcome : std::uint8_t {
  record,
  no_data,       ///< A command that has no effect on a cache: skipped, counted and reported.
  not_a_record,  ///< Part of the format that describes no I/O of its own.
};

/// For a line in which the tracer says that it has dropped events.
inline Outcome lost_events(Record& record) {
  record.stage = Stage::lost;
  return Outcome::no_data;
}

/// Where the rows of a text trace are, as found from its first lines.
struct TextLayout {
  char separator = ',';
  std::vector<std::string> header;  ///< As `header_name` gives them; empty if there is none.
  std::uint64_t first_line = 1;     ///< Of the data.
};

/// What a parser may look at before it reads a file.
struct ParserSetup {
  const TraceSpec& spec;
  const TextLayout& layout;
  const std::string& file_name;
  const std::vector<Fields>& sample;  ///< The first rows of data.
  /// Whether any row of the whole file meets a test. It may read the file to its end.
  std::function<bool(const std::function<bool(const Fields&)>&)> any_row;
  /// The parser of `csv` has no fixed columns, and sets these itself.
  std::vector<Column>& columns;
  TraceTraits& traits;
  std::vector<std::string>& remarks;  ///< For the user: what was assumed or ignored.
  std::vector<std::string>& doubts;   ///< Warnings: what may well have been meant otherwise.
  std::string& unusable;  ///< If the file is of this format and yet cannot be replayed: why, and the remedy.

  Nanos time_unit(Nanos usual) const { return spec.time_unit.value_or(usual); }
};

/// It may move the row's columns, where they differ from line to line.
using ParseRow = std::function<Outcome(Row&, Record&)>;

enum class Header : std::uint8_t { optional, required, none };

struct TextFormat {
  /// Each is a name, or several joined by '|'. With no header they stand in this order. A header may lack
  /// those that end in '?'.
  std::vector<std::string> columns;
  Header header = Header::optional;
  bool split_at_blanks = false;
  bool has_quotes = true;
  /// What `Row::address` counts, if a file that counted otherwise would look the same.
  Bytes address_unit;
  /// The number of fields in a row of a file with no header; 0 for that of `columns`.
  std::size_t least_fields = 0;
  std::size_t most_fields = 0;
  /// Optional: tells the header, in place of finding all the `columns` in it.
  std::function<bool(const TextLayout&, const TraceSpec&)> is_header;
  /// Optional, where rows of another kind could pass: the format is detected only if most rows meet it.
  std::function<bool(const Row&)> is_typical;
  /// It is detected only where no other format finds its header.
  bool is_general = false;
  /// Sets the traits and gives the function that reads a row.
  std::function<ParseRow(const ParserSetup&)> make;
};

/// Records of one size, as one file has them.
struct BinaryLayout {
  std::size_t header_bytes = 0;
  std::size_t record_bytes = 0;
  /// Optional: how many bytes follow a record, to be skipped.
  std::size_t (*bytes_after)(std::string_view record) = nullptr;
  std::function<Outcome(std::string_view bytes, Nanos time_unit, Record& record)> parse;
  Nanos time_unit;
  TraceTraits traits;
  /// Optional, for speed, where records are of single blocks and no bytes follow them: as
  /// RecordReader::next_alike, given the last record and those after it.
  std::size_t (*alike)(std::string_view records, std::span<KeyAndSize> keys) = nullptr;
};

struct BinaryFormat {
  /// Both judge by the start of a file. `layout` may throw a RecordError.
  std::function<bool(std::string_view start)> recognises;
  std::function<BinaryLayout(std::string_view start)> layout;
  /// It has no mark of its own, so it is detected only where no other format is.
  bool is_general = false;
};

struct FormatType {
  Declaration about;
  std::variant<TextFormat, BinaryFormat> shape;
};

/// A header's field in the form in which names are compared: lower case, '_' for spaces and hyphens.
std::string header_name(std::string_view field);

template <class Integer>
Integer load(std::string_view bytes, std::size_t offset) {
  Integer value{};
  std::memcpy(&value, &bytes[offset], sizeof value);
  return value;
}

/// BinaryLayout::alike for records that begin with a time of four bytes, a key of eight and a size of four,
/// and have nothing else that is read.
template <std::size_t RecordBytes>
std::size_t alike_in_time(std::string_view records, std::span<KeyAndSize> keys) {
  const std::size_t most = std::min(records.size() / RecordBytes - 1, keys.size());
  const auto time = load<std::uint32_t>(records, 0);
  for (std::size_t count = 0; count < most; ++count) {
    const std::size_t at = (count + 1) * RecordBytes;
    const Bytes size{load<std::uint32_t>(records, at + 12)};
    if (load<std::uint32_t>(records, at) != time || size.count == 0 || size > KeyAndSize::largest)
      return count;
    keys[count] = {load<std::uint64_t>(records, at + 4), size};
  }
  return most;
}

Registry<FormatType> builtin_formats();

}  // namespace tiersim
