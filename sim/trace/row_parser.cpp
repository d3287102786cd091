#include "tiersim/trace/row_parser.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace tiersim {

std::string header_name(std::string_view field) {
  if (field.starts_with('#')) field.remove_prefix(1);
  std::string name = lowercase(trim(field));
  while (name.ends_with("\u00A0")) name.resize(name.size() - 2);
  std::ranges::replace_if(
      name, [](char c) { return c == ' ' || c == '-'; }, '_');
  return name;
}

namespace {

/// `names` is as in TextFormat::columns.
std::size_t position_in(const std::vector<std::string>& header, std::string_view names) {
  names = names.substr(0, names.find('?'));
  const auto found = std::ranges::find_if(header, [&](const std::string& name) {
    for (std::size_t at = 0; at < names.size();) {
      const std::size_t end = std::min(names.find('|', at), names.size());
      if (names.substr(at, end - at) == name) return true;
      at = end + 1;
    }
    return false;
  });
  return found == header.end() ? Column::absent : static_cast<std::size_t>(found - header.begin());
}

}  // namespace

std::vector<Column> columns_in(const TextFormat& format, const std::vector<std::string>& header) {
  std::vector<Column> columns;
  columns.reserve(format.columns.size());
  for (const std::string& names : format.columns)
    columns.push_back({names.substr(0, names.find_first_of("|?")),
                       header.empty() ? columns.size() : position_in(header, names)});
  return columns;
}

bool names_all_columns(const TextFormat& format, const std::vector<std::string>& header) {
  return !header.empty() && std::ranges::all_of(format.columns, [&](const std::string& names) {
    return names.ends_with('?') || position_in(header, names) != Column::absent;
  });
}

bool is_comment(const Fields& fields, std::size_t width) {
  const std::string_view first = fields[0];
  const std::size_t mark = first.starts_with('#') ? 1 : (first.starts_with("//") ? 2 : 0);
  return mark > 0 &&
         (first.size() == mark || first[mark] == ' ' || first[mark] == first[0] || fields.size() != width);
}

RowParser::RowParser(const TextFormat& format, const TextLayout& layout, const TraceSpec& spec,
                     const std::string& file_name, const std::vector<Fields>& sample, const AnyRow& any_row)
    : layout_(layout),
      has_quotes_(format.has_quotes),
      least_fields_(format.least_fields != 0 ? format.least_fields : format.columns.size()),
      most_fields_(format.most_fields != 0 ? format.most_fields : format.columns.size()) {
  // The first line of a fio log, for one, marks the format but names no columns.
  header_names_columns_ = names_all_columns(format, layout.header);
  row_.address_unit = spec.address_unit.value_or(format.address_unit);
  if (header_names_columns_) {
    least_fields_ = 0;
    most_fields_ = layout.header.size();
    // A name with blanks in it makes a row wider than its header.
    is_ragged_ = format.split_at_blanks && format.most_fields == SIZE_MAX;
  }
  row_.columns = columns_in(format, header_names_columns_ ? layout.header : std::vector<std::string>{});
  width_ = header_names_columns_ || sample.empty() ? layout.header.size() : sample.back().size();
  parse_ = format.make(
      {spec, layout_, file_name, sample, any_row, row_.columns, traits, remarks, doubts, unusable});
}

bool RowParser::is_header() const {
  const Fields& fields = row_.fields;
  if (layout_.header.empty() || fields[0].size() < layout_.header[0].size() ||
      (!fields[0].empty() && is_digit(fields[0].front()))) {
    return false;
  }
  for (std::size_t i = 0; i < layout_.header.size(); ++i) {
    const std::string_view field = fields[i];
    if (field.size() < layout_.header[i].size() || (!field.empty() && is_digit(field.front()))) return false;
  }
  for (std::size_t i = 0; i < layout_.header.size(); ++i) {
    if (header_name(fields[i]) != layout_.header[i]) return false;
  }
  return true;
}

void RowParser::check_width(bool ends_file) const {
  const Fields& fields = row_.fields;
  if (is_ragged_) return;
  if (fields.used() > most_fields_) {
    throw RecordError(fmt::format("the row has {} fields, but {} has {}", fields.used(),
                                  header_names_columns_ ? "the header" : "this format", most_fields_));
  }
  if (fields.size() < least_fields_) {
    throw RecordError(fmt::format("{}: the row ends before this field, after {} of {}",
                                  row_.columns[fields.size()].name, fields.size(), least_fields_));
  }
  if (ends_file && header_names_columns_ && fields.size() < most_fields_) {
    throw RecordError(
        fmt::format("{}: the file is cut off before this field", printable(layout_.header[fields.size()])));
  }
}

Outcome RowParser::parse(Record& record, bool ends_file) {
  if (row_.fields.used() == 0 || is_header()) return Outcome::not_a_record;
  if (is_comment(row_.fields, width_)) return Outcome::not_a_record;
  check_width(ends_file);
  return parse_(row_, record);
}

}  // namespace tiersim
