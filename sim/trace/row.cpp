#include "tiersim/trace/row.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "tiersim/core/text.hpp"
#include "tiersim/trace/input/numbers.hpp"

namespace tiersim {

std::string_view Row::name(std::size_t column) const {
  if (text(column).empty()) refuse(column, "a value");
  return text(column);
}

[[gnu::flatten]] std::uint64_t Row::integer(std::size_t column) const {
  if (const auto plain = parse_digits(text(column))) return *plain;
  return unusual_integer(column);
}

[[gnu::noinline]] std::uint64_t Row::unusual_integer(std::size_t column) const {
  if (const auto value = parse_integer(text(column))) return *value;
  refuse(column, looks_numeric(text(column))
                     ? "a whole number from 0 to 2^64 - 1, in full and in plain digits"
                     : "a whole number");
}

std::string_view Row::id(std::size_t column) const {
  integer(column);
  std::string_view digits = text(column);
  while (digits.size() > 1 && digits[0] == '0' && is_digit(digits[1])) digits.remove_prefix(1);
  return digits;
}

std::uint64_t Row::bytes(std::size_t column, Bytes unit) const {
  std::uint64_t product = 0;
  if (__builtin_mul_overflow(integer(column), unit.count, &product)) refuse(column, "fewer than 2^64 bytes");
  return product;
}

[[gnu::flatten]] Int128 Row::clock(std::size_t column, Nanos unit) const {
  if (const auto plain = parse_digits(text(column))) return Int128{*plain} * unit.count;
  return unusual_clock(column, unit);
}

[[gnu::noinline]] Int128 Row::unusual_clock(std::size_t column, Nanos unit) const {
  const std::string_view field = text(column);
  if (!field.empty() && std::ranges::all_of(field, is_digit)) return Int128{integer(column)} * unit.count;
  if (const auto time = parse_decimal_time(field, unit)) {
    check_decimal_mark(column, unit);
    return *time;
  }
  if (const auto time = parse_date_time(field)) return *time;
  refuse(column, "a number, or a date and time such as 2024-03-01T12:00:00");
}

std::uint64_t Row::repeats(std::size_t column) const {
  constexpr std::uint64_t most = 1'000'000;
  const std::uint64_t count = has(column) ? integer(column) : 1;
  if (count > most) refuse(column, "at most " + with_commas(most));
  return count;
}

std::optional<Nanos> Row::latency(std::size_t column, Nanos unit) const {
  const std::string_view field = text(column);
  if (field.empty()) return std::nullopt;
  if (std::ranges::all_of(field, is_digit))
    return as_latency(Int128{parse_integer(field).value_or(UINT64_MAX)} * unit.count);
  return as_latency(parse_decimal_time(field, unit).value_or(-1));
}

void Row::check_decimal_mark(std::size_t column, Nanos unit) const {
  const std::string_view field = text(column);
  std::size_t at = 0;
  while (at < field.size() && field[at] != '.' && field[at] != ',') ++at;
  if (at == field.size() || field[at] == decimal_mark_) return;
  if (decimal_mark_ != 0) refuse(column, fmt::format("the decimal mark '{}' of earlier rows", decimal_mark_));
  const bool may_be_thousands = field.size() - at == 4 && at <= 3 && field.front() != '0';
  if (field[at] == ',' && fields.separator() != ';' && may_be_thousands) {
    refuse(column, "a decimal point, since this comma may also mark thousands");
  }
  if (field[at] == '.' && fields.separator() == ';' && may_be_thousands && unit <= microseconds(1)) {
    refuse(column, "plain digits, since this point may also mark thousands");
  }
  decimal_mark_ = field[at];
}

Op Row::op(std::size_t column) const {
  const std::string_view field = text(column);
  if (same_word(field, "r") || same_word(field, "read")) return Op::read;
  if (same_word(field, "w") || same_word(field, "write")) return Op::write;
  refuse(column, "read or write (R or W)");
}

void Row::refuse(std::size_t column, std::string_view expected) const {
  throw RecordError(fmt::format("{}: expected {}, not {}", printable(columns[column].name), expected,
                                text(column).empty() ? "an empty field" : quote(text(column))));
}

std::optional<Op> scsi_op(std::uint64_t code) {
  if (code == 0x08 || code == 0x28 || code == 0x88 || code == 0xA8) return Op::read;
  if (code == 0x0A || code == 0x2A || code == 0x8A || code == 0xAA) return Op::write;
  if (code == 0x35 || code == 0x91) return Op::flush;
  return std::nullopt;
}

}  // namespace tiersim
