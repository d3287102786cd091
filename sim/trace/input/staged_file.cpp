#include "tiersim/trace/input/staged_file.hpp"

#include <cerrno>
#include <filesystem>
#include <iostream>
#include <random>
#include <system_error>

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include "tiersim/core/error.hpp"
#include "tiersim/core/text.hpp"

namespace tiersim {
namespace {

constexpr std::size_t buffer_bytes = std::size_t{1} << 18U;
constexpr mode_t anyone_may_read_and_write = 0666;

/// Beside the path, and unlike that of any other process that shares the folder.
std::string hidden_beside(const std::filesystem::path& path) {
  return path.parent_path() /
         fmt::format(".{}.{:x}.{}.part", path.filename().string(), std::random_device()(), getpid());
}

}  // namespace

StagedFile::StagedFile(std::string path) : path_(std::move(path)) {
  if (path_ == "-") {
    file_ = File::temporary("standard output");
    return;
  }
  const std::filesystem::file_status existing = std::filesystem::status(path_);
  if (exists(existing) && !is_regular_file(existing))
    throw InputError(printable(path_), "it exists and is not a plain file");
  const std::filesystem::path folder = std::filesystem::absolute(path_).parent_path();
  int descriptor = access("/proc/self/fd", F_OK) == 0
                       ? open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, anyone_may_read_and_write)
                       : -1;
  if (descriptor < 0) {
    hidden_path_ = hidden_beside(path_);
    descriptor =
        open(hidden_path_.c_str(), O_CREAT | O_TRUNC | O_RDWR | O_CLOEXEC, anyone_may_read_and_write);
  }
  if (descriptor < 0)
    throw InputError(printable(path_), "cannot write it: " + std::generic_category().message(errno));
  file_ = std::make_shared<File>(descriptor, printable(path_));
}

StagedFile::~StagedFile() {
  if (file_ && !hidden_path_.empty()) unlink(hidden_path_.c_str());
}

void StagedFile::append(std::string_view bytes) {
  buffer_ += bytes;
  if (buffer_.size() >= buffer_bytes) flush();
}

const File& StagedFile::flush() {
  file_->write(written_, buffer_);
  written_ += buffer_.size();
  buffer_.clear();
  return *file_;
}

void StagedFile::publish() {
  flush();
  if (path_ == "-") {
    buffer_.resize(buffer_bytes);
    for (std::uint64_t at = 0; at < written_ && std::cout; at += buffer_bytes) {
      std::cout.write(buffer_.data(), static_cast<std::streamsize>(file_->read(at, buffer_)));
    }
    return;
  }
  bool done = fdatasync(file_->descriptor()) == 0;
  if (done && hidden_path_.empty()) {
    hidden_path_ = hidden_beside(path_);
    const std::string nameless = fmt::format("/proc/self/fd/{}", file_->descriptor());
    done = linkat(AT_FDCWD, nameless.c_str(), AT_FDCWD, hidden_path_.c_str(), AT_SYMLINK_FOLLOW) == 0;
  }
  if (!done || rename(hidden_path_.c_str(), path_.c_str()) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write " + printable(path_));
  }
  hidden_path_.clear();
}

}  // namespace tiersim
