#pragma once

#include <functional>
#include <string>
#include <vector>

#include "tiersim/trace/format.hpp"

namespace tiersim {

/// The columns of a format in a file with this header, or in their usual order if it is empty.
std::vector<Column> columns_in(const TextFormat& format, const std::vector<std::string>& header);

/// Whether a header has every column that the format cannot do without.
bool names_all_columns(const TextFormat& format, const std::vector<std::string>& header);

/// A comment starts with "#" or "//". But "#N/A" in a row as wide as the data is a damaged record, not a
/// comment.
bool is_comment(const Fields& fields, std::size_t width);

/// Turns the lines of one file into records. It deals with all that text formats share: empty rows,
/// comments, a header that recurs, and rows of the wrong width.
class RowParser {
 public:
  using AnyRow = std::function<bool(const std::function<bool(const Fields&)>&)>;

  RowParser(const TextFormat& format, const TextLayout& layout, const TraceSpec& spec,
            const std::string& file_name, const std::vector<Fields>& sample, const AnyRow& any_row);

  /// False if a quote is left open.
  bool split(std::string_view line) { return row_.fields.split(line, layout_.separator, has_quotes_); }
  /// Reads the line that was split last. `ends_file`: it has no line ending, so it may be cut off.
  Outcome parse(Record& record, bool ends_file);
  const Row& row() const { return row_; }

  TraceTraits traits;
  std::vector<std::string> remarks;
  std::vector<std::string> doubts;
  std::string unusable;

 private:
  bool is_header() const;
  void check_width(bool ends_file) const;

  TextLayout layout_;
  bool has_quotes_;
  bool is_ragged_ = false;
  Row row_;
  ParseRow parse_;
  std::size_t width_ = 0;
  std::size_t least_fields_;
  std::size_t most_fields_;
  bool header_names_columns_ = false;
};

}  // namespace tiersim
