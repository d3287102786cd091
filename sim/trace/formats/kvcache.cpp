// Meta's key-value traces, published with CacheLib. Each key is one block, whatever its size, and `op_count`
// repeats the row.

#include "tiersim/trace/format.hpp"
#include "tiersim/trace/labels.hpp"

namespace tiersim::kvcache {
namespace {

enum : std::size_t { key, op, op_count, timestamp };

Op op_of(const Row& row) {
  if (starts_with_word(row.text(op), "GET")) return Op::read;
  if (starts_with_word(row.text(op), "SET")) return Op::write;
  if (same_word(row.text(op), "DELETE")) return Op::discard;
  row.refuse(op, "GET, GET_LEASE, SET, SET_LEASE or DELETE");
}

ParseRow make(const ParserSetup& setup) {
  setup.traits = {.in_blocks = true,
                  .blocks_are_ids = true,
                  .has_times = setup.columns[timestamp].position != Column::absent};
  setup.remarks.emplace_back("each key is one block, whatever its size");
  return [unit = setup.time_unit(seconds(1))](const Row& row, Record& record) {
    if (row.has(timestamp)) record.clock = row.clock(timestamp, unit);
    record.start = hash_text(row.name(key));
    record.op = op_of(row);
    record.repeats = row.repeats(op_count);
    return record.repeats == 0 ? Outcome::no_data : Outcome::record;
  };
}

}  // namespace

FormatType kvcache_format() {
  return {
      {"kvcache", "CacheLib's key, op, op_count and perhaps op_time, by name"},
      TextFormat{.columns = {"key", "op", "op_count", "op_time?"}, .header = Header::required, .make = make}};
}

}  // namespace tiersim::kvcache
