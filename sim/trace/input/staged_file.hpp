#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "tiersim/trace/input/file.hpp"

namespace tiersim {

/// An output file that appears whole or not at all: it has no name until it is published.
class StagedFile {
 public:
  explicit StagedFile(std::string path);
  StagedFile(StagedFile&&) = default;
  ~StagedFile();

  void append(std::string_view bytes);
  /// Writes what is buffered, and gives the file for access by position.
  const File& flush();
  std::uint64_t size() const { return written_ + buffer_.size(); }
  /// Replaces whatever has the path. "-" is standard output.
  void publish();

 private:
  std::string path_;
  std::string hidden_path_;  ///< Only on a file system that has no nameless files.
  std::shared_ptr<File> file_;
  std::string buffer_;
  std::uint64_t written_ = 0;
};

}  // namespace tiersim
