// libCacheSim's oracleGeneral: u32 seconds, u64 id, u32 size, i64 next access. A record is a read of the
// one block `id`. The last field is not used, since files that were cut or joined have it wrong.

#include "tiersim/trace/format.hpp"

namespace tiersim::oracle_general {
namespace {

constexpr std::size_t record_size = 24;

Outcome parse(std::string_view bytes, Nanos time_unit, Record& record) {
  record.clock = Int128{load<std::uint32_t>(bytes, 0)} * time_unit.count;
  record.start = load<std::uint64_t>(bytes, 4);
  return Outcome::record;
}

/// The format has no mark, but in a trace nearly every time is at or soon after the one before it,
/// and nearly every object has a size.
bool recognises(std::string_view records, std::size_t /*size*/) {
  constexpr std::uint32_t long_gap = 10'000'000;
  std::size_t jumps = 0;
  std::size_t empty = 0;
  for (std::size_t at = 0; at < records.size(); at += record_size)
    empty += load<std::uint32_t>(records, at + 12) == 0 ? 1U : 0U;
  for (std::size_t at = record_size; at < records.size(); at += record_size) {
    if (load<std::uint32_t>(records, at) - load<std::uint32_t>(records, at - record_size) > long_gap) ++jumps;
  }
  return jumps * 4 <= records.size() / record_size && empty * 2 <= records.size() / record_size;
}

}  // namespace

FormatType oracle_general_format() {
  return {{"oracle-general", "libCacheSim's binary records of 24 bytes"},
          BinaryFormat{.record_size = [](std::string_view /*start*/) { return record_size; },
                       .recognises = recognises,
                       .is_general = true,
                       .parse = parse,
                       .time_unit = seconds(1),
                       .traits = {.in_blocks = true, .blocks_are_ids = true, .has_times = true}}};
}

}  // namespace tiersim::oracle_general
