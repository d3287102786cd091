// Florida International University's deduplication traces (Koller and Rangaswami, FAST 2010). Their
// files are named .blkparse, but are not that.

#include "tiersim/trace/format.hpp"

namespace tiersim::fiu {
namespace {

enum : std::size_t { timestamp, pid, process, lba, size, opcode, major, minor };

Outcome parse(const Row& row, Nanos unit, std::string& volume, Record& record) {
  record.start = row.address(lba);
  record.length = row.address(size);
  record.op = row.op(opcode);
  record.volume = volume.assign(row.id(major)).append(1, ',').append(row.id(minor));
  record.clock = row.clock(timestamp, unit);
  record.thread = row.id(pid);
  return Outcome::record;
}

ParseRow make(const ParserSetup& setup) {
  setup.traits = {.has_times = true, .has_volumes = true, .has_threads = true};
  return [unit = setup.time_unit(Nanos{1}), volume = std::string()](const Row& row, Record& record) mutable {
    const auto is_op = [&](std::size_t at) {
      return same_word(row.fields[at], "R") || same_word(row.fields[at], "W");
    };
    // The name of a process may have spaces in it, which moves the fields after it.
    const std::size_t extra = row.fields.size() - std::min(row.fields.size(), row.columns.size());
    if (extra == 0 || is_op(opcode)) return parse(row, unit, volume, record);
    Row moved = row;
    for (std::size_t column = lba; column < moved.columns.size(); ++column)
      moved.columns[column].position += extra;
    return parse(moved, unit, volume, record);
  };
}

}  // namespace

FormatType fiu_format() {
  return {{"fiu", "time pid process lba size W/R major minor md5, in nanoseconds and sectors"},
          TextFormat{.columns = {"time", "pid", "process", "lba", "size", "op", "major", "minor", "md5"},
                     .split_at_blanks = true,
                     .address_unit = sector,
                     .most_fields = SIZE_MAX,
                     .make = make}};
}

}  // namespace tiersim::fiu
