// Our own format, and any other delimited file that a stream's `columns` maps onto it.

#include <algorithm>

#include "tiersim/workload/formats/csv_columns.hpp"
#include "tiersim/workload/input/numbers.hpp"

namespace tiersim {
namespace {

bool is_one_of(std::string_view field, const Texts& words) {
  return std::ranges::any_of(words, [&](const std::string& word) { return same_word(field, word); });
}

WriteHint write_hint_of(const Row& row) {
  const std::string_view field = row.text(csv::write_hint);
  if (field.empty()) return WriteHint::none;
  for (const WriteHint hint : {WriteHint::synch, WriteHint::replace, WriteHint::recov}) {
    if (same_word(field, name_of(hint))) return hint;
  }
  row.refuse(csv::write_hint, "synch, replace, recov or nothing");
}

/// The first block decides. A file mapped by position may have a header that nothing has recognised.
bool has_named_blocks(const ParserSetup& setup) {
  const std::size_t position = setup.columns[csv::block].position;
  if (position == Column::absent || setup.sample.empty()) return false;
  const auto is_name = [&](const Fields& fields) {
    return !fields[position].empty() && !looks_numeric(fields[position]);
  };
  if (setup.layout.header.empty()) return is_name(setup.sample.front()) && is_name(setup.sample.back());
  return is_name(setup.sample.front());
}

class CsvParser {
 public:
  explicit CsvParser(const ParserSetup& setup)
      : mapping_(csv::map_columns(setup)),
        named_blocks_(has_named_blocks(setup)),
        hints_(mapping_.hint_names.size()) {
    const auto has = [&](csv::Field field) { return setup.columns[field].position != Column::absent; };
    const bool dates =
        !setup.sample.empty() && parse_date_time(setup.sample.back()[setup.columns[csv::timestamp].position]);
    setup.traits = {.in_blocks = has(csv::block),
                    .named_blocks = named_blocks_,
                    .has_times = has(csv::timestamp),
                    .time_unit_unknown = has(csv::timestamp) && !mapping_.time_unit && !dates,
                    .has_volumes = has(csv::volume),
                    .has_threads = has(csv::thread),
                    .has_contexts = has(csv::context),
                    .has_templates = has(csv::query_template),
                    .has_ranges = has(csv::range),
                    .has_write_hints = has(csv::write_hint),
                    .hint_names = mapping_.hint_names};
    if (named_blocks_) setup.remarks.emplace_back("the first block is not a number, so all blocks are names");
  }

  Outcome operator()(const Row& row, Record& record) {
    if (row.has(csv::op)) {
      if (is_one_of(row.text(csv::op), mapping_.skip_words)) return Outcome::no_data;
      record.op = op_of(row);
    }
    read_extent(row, record);
    if (row.has(csv::timestamp))
      record.clock = row.clock(csv::timestamp, mapping_.time_unit.value_or(Nanos{1}));
    record.volume = row.text(csv::volume);
    record.thread = row.text(csv::thread);
    record.context = row.text(csv::context);
    record.query_template = row.text(csv::query_template);
    record.range = row.text(csv::range);
    record.write_hint = write_hint_of(row);
    for (std::size_t i = 0; i < hints_.size(); ++i) hints_[i] = row.text(csv::first_hint + i);
    record.hints = hints_;
    return Outcome::record;
  }

 private:
  Op op_of(const Row& row) const {
    if (mapping_.read_words.empty() && mapping_.write_words.empty()) return row.op(csv::op);
    if (is_one_of(row.text(csv::op), mapping_.read_words)) return Op::read;
    if (is_one_of(row.text(csv::op), mapping_.write_words)) return Op::write;
    row.refuse(csv::op, "a spelling that `columns.op` lists under `read`, `write` or `skip`");
  }

  void read_extent(const Row& row, Record& record) const {
    if (!row.has(csv::block)) {
      record.start = row.bytes(csv::offset, mapping_.offset_unit);
      record.length = row.bytes(csv::size, mapping_.size_unit);
      return;
    }
    record.length = row.has(csv::blocks) ? row.integer(csv::blocks) : 1;
    if (named_blocks_) {
      record.block_name = row.name(csv::block);
      if (record.length > 1) row.refuse(csv::blocks, "1, since a name stands for one block");
    } else {
      record.start = row.integer(csv::block);
    }
  }

  csv::Mapping mapping_;
  bool named_blocks_;
  std::vector<std::string_view> hints_;
};

}  // namespace

FormatType csv_format() {
  return {{"csv", "a header with `block`, or with `offset` and `size`, and perhaps more"},
          TextFormat{.header = Header::required,
                     .most_fields = SIZE_MAX,
                     .is_header = csv::is_header,
                     .is_general = true,
                     .make = [](const ParserSetup& setup) { return CsvParser(setup); }}};
}

}  // namespace tiersim
