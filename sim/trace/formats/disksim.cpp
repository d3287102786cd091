// DiskSim's ASCII traces. DiskSim writes milliseconds, always with a decimal point; MQSim writes the
// same layout in whole nanoseconds. Bit 0 of the flags marks a read.

#include <algorithm>
#include <charconv>

#include "tiersim/trace/format.hpp"
#include "tiersim/trace/input/numbers.hpp"

namespace tiersim::disksim {
namespace {

enum : std::size_t { timestamp, device, first_sector, sectors, flags };

bool has_point(std::string_view time) { return time.find('.') != std::string_view::npos; }

/// DiskSim writes its flags in hex; the last digit has the same bit 0 either way.
Op op_of(const Row& row) {
  std::string_view hex = row.name(flags);
  if (starts_with_word(hex, "0x")) hex.remove_prefix(2);
  std::uint64_t bits = 0;
  if (const auto [end, error] = std::from_chars(hex.begin(), hex.end(), bits, 16);
      end != hex.end() || error != std::errc()) {
    row.refuse(flags, "a whole number");
  }
  return bits % 2 == 1 ? Op::read : Op::write;
}

ParseRow make(const ParserSetup& setup) {
  setup.traits = {.has_times = true, .has_volumes = true};
  const bool decimal = std::ranges::any_of(setup.sample, [](const Fields& fields) {
    return looks_numeric(fields[timestamp]) && has_point(fields[timestamp]);
  });
  const bool assumed = !setup.spec.time_unit;
  if (assumed) {
    setup.remarks.emplace_back(
        decimal ? "times are taken as milliseconds, as DiskSim writes them (see `time_unit`)"
                : "times are taken as nanoseconds, as MQSim writes them (see `time_unit`)");
  }
  return [unit = setup.time_unit(decimal ? milliseconds(1) : Nanos{1}), whole = assumed && !decimal](
             const Row& row, Record& record) {
    if (whole && has_point(row.text(timestamp)))
      row.refuse(timestamp, "whole nanoseconds like earlier rows, or a `time_unit`");
    record.clock = row.clock(timestamp, unit);
    record.volume = row.id(device);
    record.start = row.address(first_sector);
    record.length = row.address(sectors);
    record.op = op_of(row);
    return Outcome::record;
  };
}

/// A `tencent` file with tabs also has five numbers, of which the first is a date and the fourth 0 or 1.
bool is_typical(const Row& row) {
  return row.integer(sectors) > 1 || !looks_like_unix_time(row.text(timestamp));
}

}  // namespace

FormatType disksim_format() {
  return {{"disksim", "time device sector sectors flags; milliseconds with a point, else nanoseconds"},
          TextFormat{.columns = {"time", "device", "sector", "sectors", "flags"},
                     .split_at_blanks = true,
                     .address_unit = sector,
                     .is_typical = is_typical,
                     .make = make}};
}

}  // namespace tiersim::disksim
