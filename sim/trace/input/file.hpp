#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace tiersim {

/// An open file. It is read and written by position, so readers and forked workers can share it.
class File {
 public:
  /// Takes over the descriptor.
  File(int descriptor, std::string name) : descriptor_(descriptor), name_(std::move(name)) {}
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  /// A file in TMPDIR that vanishes with the process. `name` is what messages call it.
  static std::shared_ptr<File> temporary(const std::string& name);

  /// Fills the buffer unless the file ends first, and gives the number of bytes read.
  std::size_t read(std::uint64_t offset, std::span<char> buffer) const;
  void write(std::uint64_t offset, std::span<const char> bytes) const;
  int descriptor() const { return descriptor_; }
  const std::string& name() const { return name_; }
  /// In hex, as `sha256sum` prints it.
  std::string sha256() const;

 private:
  int descriptor_;
  std::string name_;
  bool temporary_ = false;
};

/// Opens traces. Standard input and pipes can be read only once, but a study may need several passes,
/// so their content is copied to a temporary file and kept here.
class InputFiles {
 public:
  /// `place` is where the path was written.
  std::shared_ptr<const File> open(const std::string& path, std::string_view place);

 private:
  std::map<std::string, std::shared_ptr<const File>> copies_;
};

/// Replaces each glob by its matches, with numbers in their names in numerical order.
std::vector<std::string> expand_globs(const std::vector<std::string>& paths, std::string_view place);

}  // namespace tiersim
