// The default output of blkparse, with or without -s. One I/O shows under several actions as it goes down the
// block layer.

#include <array>

#include "tiersim/trace/formats/rwbs.hpp"
#include "tiersim/trace/input/numbers.hpp"

namespace tiersim::blkparse {
namespace {

enum : std::size_t { device, cpu, sequence, timestamp, pid, action, rwbs, first_sector, plus, sectors };

/// The figures at the end, a program's name above its own, or the end of an "Input file ... added".
bool is_summary(const Fields& fields) {
  static constexpr auto words = std::to_array<std::string_view>(
      {"CPU", "Total", "Read", "Write", "PC", "IO", "Throughput", "Events", "Skips", "Input", "Trace",
       "Allocation", "Dispatch", "Completion", "Discard"});
  const std::string_view last = fields[fields.used() - 1];
  return std::ranges::any_of(words,
                             [&](std::string_view word) { return starts_with_word(fields[0], word); }) ||
         last.ends_with(')') || std::string_view("added").ends_with(last);
}

/// blkparse's own messages are written in blocks, so the start of one may stand before an event on its line.
std::size_t fields_before_event(const Fields& fields) {
  if (is_device_number(fields[0])) return 0;
  for (std::size_t skipped = 0; skipped <= 4 && fields[0].starts_with('I'); ++skipped) {
    const std::string_view field = fields[skipped];
    if (field.find(',') != std::string_view::npos && is_digit(field.back()) &&
        parse_integer(fields[skipped + cpu]) && parse_integer(fields[skipped + sequence]))
      return skipped;
  }
  return Column::absent;
}

/// The major number fills three places, so only one that long can touch what stands before it.
std::string_view device_in(std::string_view field) {
  return is_device_number(field) && field.find('.') == std::string_view::npos
             ? field
             : field.substr(field.rfind(',') - std::min<std::size_t>(field.rfind(','), 3));
}

/// Without "SECTOR + COUNT", the line goes on to the process in brackets or a command in parentheses.
bool has_sectors(const Row& row, const Rwbs& letters) {
  if (row.text(plus) == "+") return true;
  const auto opens = [&](std::size_t column) {
    return row.text(column).starts_with('[') || row.text(column).starts_with('(');
  };
  if (!opens(first_sector) && !opens(plus) && (!row.text(first_sector).empty() || !letters.has('f')))
    row.refuse(first_sector, "SECTOR + COUNT");
  return false;
}

std::optional<Stage> stage_of(std::string_view letter) {
  for (const auto& [name, stage] : {std::pair("Q", Stage::queued),
                                    {"D", Stage::issued},
                                    {"C", Stage::completed},
                                    {"R", Stage::requeued}}) {
    if (same_word(letter, name)) return stage;
  }
  return std::nullopt;
}

/// blkparse prints an event from before its first as 2^64 ns later, with the seconds cut to 32 bits.
Int128 unwrapped(Int128 clock) {
  constexpr Int128 wrap = (Int128{1} << 64U) % (Int128{seconds(1).count} << 32U);
  return clock < wrap && clock > wrap - seconds(3600).count ? clock - wrap : clock;
}

Outcome parse(Row& row, Nanos unit, Record& record) {
  const std::size_t skipped = fields_before_event(row.fields);
  if (const std::size_t first = skipped == Column::absent ? 0 : skipped;
      first != row.columns[device].position) {
    for (std::size_t column = 0; column < row.columns.size(); ++column)
      row.columns[column].position = first + column;
  }
  if (skipped == Column::absent) {
    if (row.fields[0] == "Skips:" && row.fields[1] != "0") return lost_events(record);
    if (is_summary(row.fields)) return Outcome::not_a_record;
    row.refuse(device, "MAJOR,MINOR");
  }
  const std::optional<Stage> stage = stage_of(row.name(action));
  record.thread = row.id(pid);
  if (!stage) return Outcome::not_a_record;
  record.stage = *stage;
  record.clock = unwrapped(row.clock(timestamp, unit));
  record.volume = device_in(row.text(device));
  const Rwbs letters(row, rwbs);
  const bool sized = letters.names_data() && has_sectors(row, letters);
  if (sized) record.start = row.bytes(first_sector, sector);
  return letters.describe(Bytes{sized ? row.bytes(sectors, sector) : 0}, record);
}

ParseRow make(const ParserSetup& setup) {
  setup.traits = {
      .has_times = true, .has_volumes = true, .has_threads = true, .has_latencies = true, .in_stages = true};
  return [unit = setup.time_unit(seconds(1))](Row& row, Record& record) { return parse(row, unit, record); };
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
