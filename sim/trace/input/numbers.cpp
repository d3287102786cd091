#include "tiersim/trace/input/numbers.hpp"

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cstring>

#include "tiersim/core/text.hpp"

namespace tiersim {
namespace {

/// Joins neighbours into pairs, fours and then one number. Clears `plain` unless all are digits.
std::uint64_t eight_digits(const char* text, bool& plain) {
  constexpr std::uint64_t ones = 0x0101010101010101;
  std::uint64_t word = 0;
  std::memcpy(&word, text, sizeof word);
  word ^= ones * '0';
  plain &= ((word | (word + ones * 6)) & ones * 0xF0) == 0;
  word = (word * 10 + (word >> 8U)) & 0x00FF00FF00FF00FF;
  word = (word * 100 + (word >> 16U)) & 0x0000FFFF0000FFFF;
  return (word * 10'000 + (word >> 32U)) & 0xFFFFFFFF;
}

/// Reads text from left to right.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  bool done() const { return rest_.empty(); }

  /// Takes one character if it is one of these.
  bool take(std::string_view any_of) {
    if (done() || std::ranges::find(any_of, rest_.front()) == any_of.end()) return false;
    rest_.remove_prefix(1);
    return true;
  }

  /// Takes an optional sign, and gives 1 or -1.
  int sign() { return !take("+") && take("-") ? -1 : 1; }

  std::string_view digits(std::size_t most = std::string_view::npos) {
    std::size_t count = 0;
    while (count < std::min(most, rest_.size()) && is_digit(rest_[count])) ++count;
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  /// Takes a number of exactly this many digits; -1 if there is none.
  int fixed(std::size_t count) {
    const std::string_view taken = digits(count);
    int value = -1;
    if (taken.size() == count) std::from_chars(taken.begin(), taken.end(), value);
    return value;
  }

 private:
  std::string_view rest_;
};

constexpr std::size_t most_whole_digits = 19;
constexpr std::size_t most_fraction_digits = 18;

std::uint64_t value_of(std::string_view digits) {
  std::uint64_t value = 0;
  for (const char digit : digits) value = value * 10 + static_cast<std::uint64_t>(digit - '0');
  return value;
}

std::uint64_t power_of_ten(std::size_t exponent) {
  std::uint64_t power = 1;
  while (exponent-- > 0) power *= 10;
  return power;
}

/// 0.DIGITS of the unit, to the nearest nanosecond.
Int128 fraction_of(std::string_view digits, Nanos unit) {
  digits = digits.substr(0, most_fraction_digits);
  const std::uint64_t scale = power_of_ten(digits.size());
  const Uint128 product = Uint128{value_of(digits)} * static_cast<std::uint64_t>(unit.count) + scale / 2;
  return product >> 64U == 0 ? static_cast<std::uint64_t>(product) / scale
                             : static_cast<Int128>(product / scale);
}

std::optional<Int128> time_of(std::string_view whole, std::string_view fraction, Nanos unit) {
  while (whole.starts_with('0')) whole.remove_prefix(1);
  if (whole.size() > most_whole_digits) return std::nullopt;
  return Int128{value_of(whole)} * unit.count + (fraction.empty() ? 0 : fraction_of(fraction, unit));
}

/// Moves the decimal mark as an exponent says.
std::optional<Int128> shifted_time_of(std::string_view whole, std::string_view fraction, int exponent,
                                      Nanos unit) {
  const std::string zeros(static_cast<std::size_t>(std::abs(exponent)), '0');
  const std::string digits = zeros + std::string(whole) + std::string(fraction) + zeros;
  const std::size_t mark = whole.size() + (exponent > 0 ? 2 * zeros.size() : 0);
  return time_of(std::string_view(digits).substr(0, mark), std::string_view(digits).substr(mark), unit);
}

[[gnu::noinline]] std::optional<std::uint64_t> parse_unusual_integer(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  const bool hex = starts_with_word(text, "0x");
  if (hex) text.remove_prefix(2);
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value, hex ? 16 : 10);
  // "1.000" is a thousand to half the world.
  const std::string_view rest(end, text.end());
  const bool whole = rest.empty() || rest == ".0" || rest == ",0" || rest == ".00" || rest == ",00";
  return error == std::errc() && whole ? std::optional(value) : std::nullopt;
}

}  // namespace

std::optional<std::uint64_t> parse_digits(std::string_view text) {
  std::uint64_t value = 0;
  bool plain = !text.empty() && text.size() <= most_whole_digits;
  std::string_view rest = text;
  for (; rest.size() >= 8; rest.remove_prefix(8))
    value = value * 100'000'000 + eight_digits(rest.data(), plain);
  for (const char c : rest) {
    if (!is_digit(c)) return std::nullopt;
    value = value * 10 + static_cast<std::uint64_t>(c - '0');
  }
  return plain ? std::optional(value) : std::nullopt;
}

std::optional<std::uint64_t> parse_integer(std::string_view text) {
  if (const auto plain = parse_digits(text)) return *plain;
  return parse_unusual_integer(text);
}

std::optional<Int128> parse_decimal_time(std::string_view text, Nanos unit) {
  Scanner scanner(text);
  const int sign = scanner.sign();
  const std::string_view whole = scanner.digits();
  const std::string_view fraction = scanner.take(".,") ? scanner.digits() : std::string_view();
  if (whole.empty() && fraction.empty()) return std::nullopt;
  std::optional<Int128> time;
  if (scanner.take("eE")) {
    const int direction = scanner.sign();
    const std::string_view exponent = scanner.digits(3);
    if (exponent.empty()) return std::nullopt;
    time = shifted_time_of(whole, fraction, direction * static_cast<int>(value_of(exponent)), unit);
  } else {
    time = time_of(whole, fraction, unit);
  }
  return time && scanner.done() ? std::optional(*time * sign) : std::nullopt;
}

std::optional<Int128> parse_date_time(std::string_view text) {
  Scanner scanner(text);
  const auto two_digits_after = [&](std::string_view mark) {
    return scanner.take(mark) ? scanner.fixed(2) : -1;
  };
  const int year = scanner.fixed(4);
  const int month = two_digits_after("-");
  const int day = two_digits_after("-");
  const int hour = two_digits_after("Tt ");
  const int minute = two_digits_after(":");
  const int second = two_digits_after(":");
  if (std::min({year, month, day, hour, minute, second}) < 0 || hour > 23 || minute > 59 || second > 60) {
    return std::nullopt;
  }
  const auto date = std::chrono::year(year) / month / day;
  const Int128 fraction = scanner.take(".,") ? fraction_of(scanner.digits(), seconds(1)) : 0;
  int zone_minutes = 0;
  scanner.take(" ");
  if (!scanner.take("Zz") && !scanner.done()) {
    const int sign = scanner.sign();
    const int zone_hour = scanner.fixed(2);
    scanner.take(":");
    const int zone_minute = scanner.done() ? 0 : scanner.fixed(2);
    if (zone_hour < 0 || zone_minute < 0) return std::nullopt;
    zone_minutes = sign * (zone_hour * 60 + zone_minute);
  }
  if (!scanner.done() || !date.ok()) return std::nullopt;
  const Int128 days = std::chrono::sys_days(date).time_since_epoch().count();
  return (((days * 24 + hour) * 60 + minute - zone_minutes) * 60 + second) * seconds(1).count + fraction;
}

bool looks_numeric(std::string_view text) {
  if (parse_integer(text)) return true;
  Scanner scanner(text);
  scanner.sign();
  if (scanner.digits().empty()) return false;
  while (scanner.take(".,' ")) {
    if (scanner.digits().empty()) return false;
  }
  if (scanner.take("eE") && (!scanner.take("+-") || scanner.digits().empty())) return false;
  return scanner.done();
}

bool looks_like_seconds(std::string_view text) {
  return looks_like_unix_time(text) ||
         (!parse_integer(text) && text.find_first_of("eE:") == std::string_view::npos);
}

bool looks_like_unix_time(std::string_view text) {
  return parse_integer(text).value_or(0) / 1'000'000'000 == 1;
}

}  // namespace tiersim
