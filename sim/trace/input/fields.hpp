#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tiersim {

/// One line cut into fields, without the blanks and quotes around them. They point into the line.
class Fields {
 public:
  /// A space as the separator means any run of spaces and tabs. Gives false if a quote is left open.
  bool split(std::string_view line, char separator, bool has_quotes = true);
  /// The text from one field to another, with what stands between them. Not for fields that were quoted.
  std::string_view span(std::size_t first, std::size_t last) const {
    return {fields_[first].begin(), fields_[last].end()};
  }

  std::size_t size() const { return size_; }
  /// Empty beyond the last.
  std::string_view operator[](std::size_t index) const {
    return index < size() ? fields_[index] : std::string_view();
  }
  /// The number of fields up to the last that is not empty.
  std::size_t used() const;
  char separator() const { return separator_; }

 private:
  void add(std::string_view field) {
    if (size_ == fields_.size()) fields_.emplace_back();
    fields_[size_++] = field;
  }
  /// Gives whether that is all, since no field has a blank or a quote.
  bool split_at_separator(std::string_view line);
  void split_at_blanks(std::string_view line);
  bool split_quoted(std::string_view line);

  std::vector<std::string_view> fields_;  ///< Those from `size_` on are only room.
  std::size_t size_ = 0;
  std::string unquoted_;
  char separator_ = ',';
};

}  // namespace tiersim
