#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tiersim/trace/input/fields.hpp"
#include "tiersim/trace/record.hpp"

namespace tiersim {

constexpr Bytes sector{512};

/// A field that a format reads: what messages call it, and where it stands in a line.
struct Column {
  static constexpr std::size_t absent = SIZE_MAX;

  std::string name;
  std::size_t position = absent;
};

/// The fields of one line, read by the index of their Column. Whatever is not as expected is a
/// RecordError that names the column and the value.
class Row {
 public:
  Fields fields;
  std::vector<Column> columns;
  Bytes address_unit{1};

  bool has(std::size_t column) const { return columns[column].position != Column::absent; }
  /// May be empty.
  std::string_view text(std::size_t column) const { return fields[columns[column].position]; }
  /// Must not be empty.
  std::string_view name(std::size_t column) const;
  std::uint64_t integer(std::size_t column) const;
  /// A whole number, as text: for a volume or a thread.
  std::string_view id(std::size_t column) const;
  /// A whole number of this unit, in bytes.
  std::uint64_t bytes(std::size_t column, Bytes unit) const;
  /// How many times the row stands; 1 if it has no such column.
  std::uint64_t repeats(std::size_t column) const;
  /// An offset or a size, in bytes.
  std::uint64_t address(std::size_t column) const { return bytes(column, address_unit); }
  /// Nothing, unless it is a time that an I/O can take. A replay does not need it, so it is never refused.
  std::optional<Nanos> latency(std::size_t column, Nanos unit) const;
  /// A number of this unit or an ISO date and time, in nanoseconds.
  Int128 clock(std::size_t column, Nanos unit) const;
  /// "R", "read", "W" or "write", in any letter case.
  Op op(std::size_t column) const;

  [[noreturn]] void refuse(std::size_t column, std::string_view expected) const;

 private:
  // For a field that is not up to 19 digits.
  std::uint64_t unusual_integer(std::size_t column) const;
  Int128 unusual_clock(std::size_t column, Nanos unit) const;
  void check_decimal_mark(std::size_t column, Nanos unit) const;

  mutable char decimal_mark_ = 0;  ///< The first that the file used: it may not use both.
};

/// What a SCSI operation code does; nothing unless it reads, writes or flushes.
std::optional<Op> scsi_op(std::uint64_t code);

}  // namespace tiersim
