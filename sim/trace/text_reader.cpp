#include "tiersim/trace/text_reader.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "tiersim/trace/input/line_reader.hpp"
#include "tiersim/trace/input/numbers.hpp"
#include "tiersim/trace/row_parser.hpp"

namespace tiersim {
namespace {

constexpr std::size_t sample_lines = 200;
constexpr std::size_t sample_bytes = std::size_t{4} << 20U;
constexpr std::size_t most_titles = 100;
constexpr std::size_t most_columns = 1'000'000;
/// A quote that is still open after this many lines was never meant to span them.
constexpr int most_lines_in_a_row = 100;

class TextReader final : public RecordReader {
 public:
  TextReader(const std::shared_ptr<const File>& file, RowParser parser, std::uint64_t first_line)
      : name_(file->name()), lines_(file), parser_(std::move(parser)) {
    traits = parser_.traits;
    remarks = parser_.remarks;
    doubts = parser_.doubts;
    while (lines_.number() + 1 < first_line) lines_.next();
  }

  bool next(Record& record) override {
    while (auto line = lines_.next()) {
      line_ = lines_.number();
      for (int joined = 0; !parser_.split(*line); ++joined) {
        line = joined < most_lines_in_a_row ? lines_.extend() : std::nullopt;
        // Not a RecordError: skipping it would lose the lines that the quote swallowed, uncounted.
        if (!line) throw InputError(place().text(), "a quote is opened and never closed");
      }
      const Outcome outcome = parser_.parse(record, lines_.unterminated());
      if (outcome == Outcome::not_a_record) continue;
      if (outcome == Outcome::no_data) record.length = 0;
      return true;
    }
    return false;
  }

  RecordPlace place() const override { return {&name_, line_}; }

 private:
  std::string name_;
  LineReader lines_;
  RowParser parser_;
  std::uint64_t line_ = 0;
};

bool has_number(const Fields& fields) {
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (looks_numeric(fields[i])) return true;
  }
  return false;
}

/// Whether a line that is no record is words for people, rather than a damaged record.
bool is_title(const Fields& fields, std::size_t record_fields) {
  if (!fields[0].empty() && (is_digit(fields[0].front()) || fields[0].front() == '#') &&
      fields.used() == record_fields)
    return false;
  return !has_number(fields) || (!looks_numeric(fields[0]) && fields.used() != record_fields &&
                                 (fields[0].empty() || !is_digit(fields[0].front())));
}

/// The header names that `columns` asks for.
std::vector<std::string> mapped_names(const TraceSpec& spec) {
  std::vector<std::string> names;
  for (const Settings& column : spec.columns) {
    if (const auto name = column.find<std::string>("column")) names.push_back(*name);
  }
  return names;
}

bool maps_by_position(const TraceSpec& spec) { return !spec.columns.empty() && mapped_names(spec).empty(); }

std::string expected_header(const FormatType& type, const TraceSpec& spec) {
  if (spec.columns.empty())
    return fmt::format("the header of format {} ({})", type.about.name, type.about.summary);
  return "a header with the columns " + printable(join(mapped_names(spec), ", "));
}

}  // namespace

TextSample::TextSample(std::shared_ptr<const File> file) : file_(std::move(file)) {
  LineReader reader(file_);
  for (std::size_t bytes = 0; lines_.size() < sample_lines && (bytes < sample_bytes || lines_.size() < 4);) {
    const auto line = reader.next();
    if (!line) break;
    if (line->find_first_not_of(" \t,;") == std::string_view::npos) continue;
    lines_.push_back({std::string(*line), reader.number()});
    bytes += line->size();
  }
  if (lines_.empty()) throw InputError(file_->name(), "the file has only empty lines");
}

std::string TextSample::place() const { return fmt::format("{}:{}", file_->name(), lines_.front().number); }

std::vector<Fields> TextSample::data_rows(const TextLayout& layout) const {
  std::vector<Fields> rows;
  rows.reserve(lines_.size());  // A row's fields may point into the row itself, so none may move.
  for (const Line& line : lines_) {
    if (line.number < layout.first_line) continue;
    if (!rows.emplace_back().split(line.text, layout.separator) || rows.back().used() == 0 ||
        is_comment(rows.back(), layout.header.size()))
      rows.pop_back();
  }
  return rows;
}

void TextSample::find_header(const TextFormat& format, const TraceSpec& spec, TextFit& fit) const {
  Fields fields;
  TextLayout tried{fit.layout.separator};
  const auto is_header = [&](std::size_t line) {
    tried.header.clear();
    if (line == lines_.size() || !fields.split(lines_[line].text, tried.separator)) return false;
    // Only `columns` can ask for a name that is a number.
    if (fields.used() == 0 || fields.used() > most_columns ||
        (spec.columns.empty() && parse_integer(fields[0])))
      return false;
    for (std::size_t field = 0; field < fields.used(); ++field)
      tried.header.push_back(header_name(fields[field]));
    return format.is_header ? format.is_header(tried, spec) : names_all_columns(format, tried.header);
  };
  for (std::size_t i = 0; i < std::min(lines_.size(), most_titles) && format.header != Header::none; ++i) {
    if (is_header(i)) {
      std::vector<std::string> names = tried.header;
      // A title may happen to name a column, and then the header comes next.
      if (format.is_general && is_header(i + 1) && tried.header != names && tried.header.size() > 1 &&
          !has_number(fields))
        continue;
      fit.layout.header = std::move(names);
      fit.layout.first_line = lines_[i].number + 1;
      fit.evidence = format.is_general ? TextFit::Evidence::general_header : TextFit::Evidence::own_header;
      fit.titles = i;
      return;
    }
    // Data that comes before a header must not pass for a title.
    if (fields.used() > 1 && is_digit(lines_[i].text.front()) && looks_numeric(fields[0]) &&
        looks_numeric(fields[fields.used() - 1]))
      return;
  }
}

void TextSample::try_rows(const TextFormat& format, const TraceSpec& spec, TextFit& fit) const {
  const std::vector<Fields> rows = data_rows(fit.layout);
  RowParser parser(format, fit.layout, spec, file_->name(), rows,
                   [&](const auto& test) { return std::ranges::any_of(rows, test); });
  const std::size_t width = rows.empty() ? 0 : rows.back().used();
  fit.width = width;
  const std::uint64_t first_line = fit.layout.first_line;
  Record record;
  for (const Line& line : lines_) {
    if (line.number < first_line) continue;
    try {
      if (!parser.split(line.text)) throw RecordError("open quote");
      if (parser.parse(record, false) == Outcome::not_a_record) continue;
      ++fit.good_rows;
      if (!format.is_typical || format.is_typical(parser.row())) ++fit.typical_rows;
    } catch (const RecordError&) {
      const Fields& fields = parser.row().fields;
      if (fit.rows == 0 && fit.layout.header.empty() && fit.titles < most_titles && is_title(fields, width)) {
        ++fit.titles;
        fit.layout.first_line = line.number + 1;
        fit.foreign_header = fields.used() == width;
        continue;
      }
    }
    ++fit.rows;
  }
}

TextFit TextSample::fit_with(char separator, const TextFormat& format, const TraceSpec& spec) const {
  TextFit fit{.layout = {.separator = separator}};
  find_header(format, spec, fit);
  if (fit.evidence == TextFit::Evidence::none) {
    if (format.header == Header::required && !maps_by_position(spec)) return fit;
    fit.evidence = TextFit::Evidence::rows;
  }
  try {
    try_rows(format, spec, fit);
  } catch (const RecordError&) {
    // The header cannot be used. If this format is taken, opening the file reports why.
    fit.good_rows = 0;
  }
  // Words between blanks are a title, unless the rows have about as many fields.
  if (format.is_general && separator == ' ' && spec.format.empty() && fit.width > 0 &&
      fit.width * 2 <= fit.layout.header.size())
    return {.layout = {separator}};
  return fit;
}

TextFit TextSample::fit(const TextFormat& format, const TraceSpec& spec) const {
  std::string_view separators = format.split_at_blanks ? " " : ",;\t|";
  if (format.is_general) separators = ",;\t| ";
  TextFit best;
  for (const char separator : separators) {
    const auto has_it = [&](const Line& line) { return line.text.find(separator) != std::string::npos; };
    if (separator != separators.front() && separator != ' ' && std::ranges::none_of(lines_, has_it)) continue;
    TextFit fit = fit_with(separator, format, spec);
    // Any separator at all yields a first column, so positions need the one that yields most.
    const auto rank = [&](const TextFit& some) {
      return std::pair(maps_by_position(spec) ? some.width : 0, some.score());
    };
    if (separator == separators.front() ||
        (rank(fit) > rank(best) && (separator != ' ' || best.width < 2 || !maps_by_position(spec))))
      best = std::move(fit);
  }
  return best;
}

std::unique_ptr<RecordReader> TextSample::open(const FormatType& type, const TraceSpec& spec) const {
  const auto& format = std::get<TextFormat>(type.shape);
  TextFit found = fit(format, spec);
  if (found.evidence == TextFit::Evidence::none) {
    throw InputError(place(),
                     fmt::format("expected {}, not {}", expected_header(type, spec), quote(first_line())));
  }
  if (found.good_rows == 0 && found.layout.header.empty()) found = {.layout = {found.layout.separator}};
  const auto any_row = [&](const std::function<bool(const Fields&)>& test) {
    LineReader reader(file_);
    Fields fields;
    while (const auto line = reader.next()) {
      if (fields.split(*line, found.layout.separator) && test(fields)) return true;
    }
    return false;
  };
  try {
    RowParser parser(format, found.layout, spec, file_->name(), data_rows(found.layout), any_row);
    if (!parser.unusable.empty()) throw InputError(file_->name(), parser.unusable);
    if (found.layout.header.empty() && spec.columns.empty())
      parser.remarks.insert(parser.remarks.begin(), type.about.summary);
    if (found.titles > 0) {
      parser.remarks.push_back(fmt::format(
          "skipped {} above the data, starting {}",
          found.titles == 1 ? "one line" : fmt::format("{} lines", found.titles), quote(first_line())));
    }
    if (std::ranges::any_of(lines_, [](const Line& line) { return as_utf8(line.text) != line.text; }))
      parser.remarks.emplace_back("it is neither UTF-8 nor UTF-16, so its names are shown as Latin-1");
    auto reader = std::make_unique<TextReader>(file_, std::move(parser), found.layout.first_line);
    reader->has_header = !found.layout.header.empty();
    return reader;
  } catch (const RecordError& error) {
    throw InputError(
        fmt::format("{}:{}", file_->name(), std::max<std::uint64_t>(found.layout.first_line - 1, 1)),
        error.what());
  }
}

}  // namespace tiersim
