// Meta's Tectonic storage-node traces, published with CacheLib. A volume is one shard of one of its
// blocks, and `op_count` repeats the row.

#include "tiersim/trace/format.hpp"

namespace tiersim::tectonic {
namespace {

enum : std::size_t { timestamp, block_id, size, offset, op_name, op_count, shard };

ParseRow make(const ParserSetup& setup) {
  setup.traits = {.has_times = setup.columns[timestamp].position != Column::absent, .has_volumes = true};
  return [unit = setup.time_unit(seconds(1)), volume = std::string()](const Row& row,
                                                                      Record& record) mutable {
    if (row.has(timestamp)) record.clock = row.clock(timestamp, unit);
    record.volume = row.has(shard) ? volume.assign(row.name(block_id)).append(1, '.').append(row.id(shard))
                                   : row.name(block_id);
    record.start = row.integer(offset);
    record.length = row.integer(size);
    record.repeats = row.repeats(op_count);
    const bool reads = starts_with_word(row.text(op_name), "getChunkData");
    if (!reads && !starts_with_word(row.text(op_name), "putChunk"))
      row.refuse(op_name, "getChunkData.* or putChunk.*");
    record.op = reads ? Op::read : Op::write;
    return record.repeats == 0 ? Outcome::no_data : Outcome::record;
  };
}

}  // namespace

FormatType tectonic_format() {
  return {{"tectonic",
           "block_id, io_size, io_offset, op_name, and perhaps op_time, op_count and rs_shard_id, by name"},
          TextFormat{.columns = {"op_time?", "block_id", "io_size", "io_offset", "op_name", "op_count?",
                                 "rs_shard_id?"},
                     .header = Header::required,
                     .make = make}};
}

}  // namespace tiersim::tectonic
