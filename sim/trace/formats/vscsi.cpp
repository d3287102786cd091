// VMware's vscsiStats traces. The high byte of `ver` is the version.
//   1, 32 bytes: u32 sn, len, nSG; u16 cmd, ver; u64 lbn, ts
//   2, 40 bytes: u16 cmd, ver; u32 sn, len, nSG; u64 lbn, ts, rt

#include "tiersim/trace/format.hpp"

namespace tiersim::vscsi {
namespace {

constexpr std::size_t first_size = 32;
constexpr std::size_t second_size = 40;

bool is_record(std::string_view bytes) {
  const std::size_t command_at = bytes.size() == first_size ? 12 : 0;
  return bytes[command_at + 1] == 0 && bytes[command_at + 3] == (bytes.size() == first_size ? 1 : 2);
}

std::size_t count_records(std::string_view bytes, std::size_t size) {
  std::size_t count = 0;
  for (; bytes.size() >= size; bytes.remove_prefix(size)) count += is_record(bytes.substr(0, size)) ? 1U : 0U;
  return count;
}

std::size_t record_size(std::string_view start) {
  const bool second =
      count_records(start, second_size) * second_size > count_records(start, first_size) * first_size;
  return second ? second_size : first_size;
}

bool recognises(std::string_view start) {
  const std::size_t size = record_size(start);
  return start.size() >= size && is_record(start.substr(0, size)) &&
         count_records(start, size) * 4 >= start.size() / size * 3;
}

Outcome parse(std::string_view bytes, Nanos time_unit, Record& record) {
  if (!is_record(bytes)) throw RecordError("ver: expected the version, 1 or 2, of the file's other records");
  const bool first = bytes.size() == first_size;
  const auto op = scsi_op(load<std::uint16_t>(bytes, first ? 12 : 0));
  if (!op) return Outcome::no_data;
  record.op = *op;
  record.clock = Int128{load<std::uint64_t>(bytes, 24)} * time_unit.count;
  if (!first) record.latency = as_latency(Int128{load<std::uint64_t>(bytes, 32)} * time_unit.count);
  if (op == Op::flush) return Outcome::record;
  record.length = load<std::uint32_t>(bytes, first ? 4 : 8);
  if (__builtin_mul_overflow(load<std::uint64_t>(bytes, 16), sector.count, &record.start)) {
    throw RecordError("lbn: expected fewer than 2^64 bytes");
  }
  return Outcome::record;
}

BinaryLayout layout(std::string_view start) {
  const std::size_t size = record_size(start);
  return {.record_bytes = size,
          .parse = parse,
          .time_unit = microseconds(1),
          .traits = {.has_times = true, .has_latencies = size == second_size}};
}

}  // namespace

FormatType vscsi_format() {
  return {{"vscsi", "VMware's binary SCSI records, versions 1 and 2"},
          BinaryFormat{.recognises = recognises, .layout = layout}};
}

}  // namespace tiersim::vscsi
