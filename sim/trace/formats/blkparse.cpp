// The default output of blkparse. One I/O shows under several actions as it goes down the block layer.
// It is counted once: where it is queued (Q), or, in a file with no Q, where it is dispatched (D).

#include <algorithm>
#include <array>

#include "tiersim/trace/format.hpp"

namespace tiersim::blkparse {
namespace {

enum : std::size_t { device, cpu, sequence, timestamp, pid, action, rwbs, first_sector, plus, sectors };

bool is_device(std::string_view field) {
  return field.size() >= 3 && is_digit(field.front()) && is_digit(field.back()) &&
         field.find(',') != std::string_view::npos;
}

bool starts_summary_line(std::string_view field) {
  static constexpr auto words = std::to_array<std::string_view>(
      {"CPU", "Total", "Read", "Write", "PC", "IO", "Throughput", "Events", "Skips", "Input", "Trace",
       "Allocation", "Dispatch", "Completion", "Discard"});
  return std::ranges::any_of(words, [&](std::string_view word) { return starts_with_word(field, word); });
}

bool has_flag(const Row& row, char flag) {
  return std::ranges::any_of(row.text(rwbs), [&](char c) { return lowercase(c) == flag; });
}

/// Without "SECTOR + COUNT", the line goes on to the process in brackets or a command in parentheses.
bool has_extent(const Row& row) {
  if (row.text(plus) == "+") return true;
  const auto opens = [&](std::size_t column) {
    return row.text(column).starts_with('[') || row.text(column).starts_with('(');
  };
  if (!opens(first_sector) && !opens(plus) && (!row.text(first_sector).empty() || !has_flag(row, 'f'))) {
    row.refuse(first_sector, "SECTOR + COUNT");
  }
  return false;
}

/// In RWBS, an F before the operation's letter is a flush that comes first, and an F after it forces a write.
Outcome read_operation(const Row& row, Record& record) {
  const std::string_view flags = row.name(rwbs);
  const bool flushes = lowercase(flags.front()) == 'f';
  const bool named = has_flag(row, 'd') || has_flag(row, 'r') || has_flag(row, 'w');
  const std::uint64_t length = named && has_extent(row) ? row.bytes(sectors, sector) : 0;
  record.follows_flush = flushes && length > 0;
  record.forced = false;
  if (length == 0) {
    record.op = Op::flush;
    return flushes ? Outcome::record : Outcome::no_data;
  }
  record.op = has_flag(row, 'd') ? Op::discard : (has_flag(row, 'w') ? Op::write : Op::read);
  record.forced = record.op == Op::write && flags.find_first_of("Ff", 1) != std::string_view::npos;
  record.start = row.bytes(first_sector, sector);
  record.length = length;
  return Outcome::record;
}

ParseRow make(const ParserSetup& setup) {
  setup.traits = {.has_times = true, .has_volumes = true, .has_threads = true};
  const bool queued = setup.any_row(
      [](const Fields& fields) { return is_device(fields[device]) && same_word(fields[action], "Q"); });
  if (!queued) setup.remarks.emplace_back("it has no Q actions, so D (dispatch) is taken");
  return [taken = std::string_view(queued ? "Q" : "D"), unit = setup.time_unit(seconds(1))](const Row& row,
                                                                                            Record& record) {
    if (!is_device(row.text(device))) {
      if (starts_summary_line(row.text(device))) return Outcome::not_a_record;
      row.refuse(device, "MAJOR,MINOR");
    }
    if (!same_word(row.name(action), taken)) {
      row.integer(pid);
      return Outcome::not_a_record;
    }
    record.clock = row.clock(timestamp, unit);
    record.volume = row.text(device);
    record.thread = row.id(pid);
    return read_operation(row, record);
  };
}

}  // namespace

FormatType blkparse_format() {
  return {{"blkparse", "maj,min cpu seq seconds pid action RWBS sector + count [process]"},
          TextFormat{.columns = {"device", "cpu", "sequence", "time", "pid", "action", "RWBS", "sector", "+",
                                 "count"},
                     .split_at_blanks = true,
                     .least_fields = 1,
                     .most_fields = SIZE_MAX,
                     .make = make}};
}

}  // namespace tiersim::blkparse
