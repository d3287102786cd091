#pragma once

#include <memory>
#include <string>
#include <tuple>
#include <vector>

#include "tiersim/trace/record_reader.hpp"

namespace tiersim {

/// How well a format reads the first lines of a file.
struct TextFit {
  enum class Evidence : std::uint8_t { none, rows, general_header, own_header };

  TextLayout layout;
  Evidence evidence = Evidence::none;
  std::size_t width = 0;
  std::size_t rows = 0;
  std::size_t good_rows = 0;
  std::size_t typical_rows = 0;
  std::size_t titles = 0;
  /// A line of as many words as there are columns stands above the data, and is not this format's header.
  bool foreign_header = false;

  bool convinces() const {
    return evidence > Evidence::rows || (typical_rows > 0 && typical_rows * 2 >= rows && !foreign_header);
  }
  /// Words that only look like our header count for least if the rows below them do not fit.
  auto score() const {
    const bool misfits = evidence == Evidence::general_header && good_rows * 2 < rows;
    return std::tuple(evidence != Evidence::none, !misfits, evidence, good_rows);
  }
};

/// The first lines of a text file, from which its format and layout are found.
class TextSample {
 public:
  explicit TextSample(std::shared_ptr<const File> file);

  /// With the separator that suits the format best.
  TextFit fit(const TextFormat& format, const TraceSpec& spec) const;
  std::unique_ptr<RecordReader> open(const FormatType& type, const TraceSpec& spec) const;

  std::string_view first_line() const { return lines_.front().text; }
  std::string place() const;

 private:
  struct Line {
    std::string text;
    std::uint64_t number;
  };

  TextFit fit_with(char separator, const TextFormat& format, const TraceSpec& spec) const;
  void find_header(const TextFormat& format, const TraceSpec& spec, TextFit& fit) const;
  void try_rows(const TextFormat& format, const TraceSpec& spec, TextFit& fit) const;
  std::vector<Fields> data_rows(const TextLayout& layout) const;

  std::shared_ptr<const File> file_;
  std::vector<Line> lines_;  ///< None is empty.
};

}  // namespace tiersim
