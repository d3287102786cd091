#include "tiersim/trace/input/file.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <system_error>

#include <fcntl.h>
#include <fmt/format.h>
#include <openssl/evp.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tiersim/core/error.hpp"
#include "tiersim/core/text.hpp"
#include "tiersim/scenario/files.hpp"
#include "tiersim/trace/input/archive.hpp"

namespace tiersim {
namespace {

constexpr std::size_t chunk_bytes = std::size_t{1} << 18U;

[[noreturn]] void fail(const std::string& what) {
  throw std::system_error(errno, std::generic_category(), what);
}

std::shared_ptr<const File> copy_of(int descriptor, const std::string& name) {
  auto copy = File::temporary(name);
  std::vector<char> chunk(chunk_bytes);
  for (std::uint64_t size = 0;;) {
    const ssize_t count = ::read(descriptor, chunk.data(), chunk.size());
    if (count == 0) return copy;
    if (count < 0) fail("cannot read " + name);
    copy->write(size, std::span(chunk).first(static_cast<std::size_t>(count)));
    size += static_cast<std::size_t>(count);
  }
}

}  // namespace

File::~File() {
  if (!whole_) close(descriptor_);
}

Bytes File::size() const {
  if (whole_) return size_;
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) fail("cannot read " + name_);
  return {static_cast<std::uint64_t>(status.st_size)};
}

std::shared_ptr<File> File::temporary(const std::string& name) {
  std::string path = std::filesystem::temp_directory_path() / "tiersim-XXXXXX";
  const int descriptor = mkostemp(path.data(), O_CLOEXEC);
  if (descriptor < 0) fail("cannot make a temporary file (set TMPDIR to a folder that can be written)");
  unlink(path.c_str());
  auto file = std::make_shared<File>(descriptor, name);
  file->temporary_ = true;
  return file;
}

std::size_t File::read(std::uint64_t offset, std::span<char> buffer) const {
  if (whole_)
    return offset >= size_.count
               ? 0
               : whole_->read(start_ + offset, buffer.first(std::min(buffer.size(), size_.count - offset)));
  std::size_t done = 0;
  while (done < buffer.size()) {
    const ssize_t count =
        pread(descriptor_, &buffer[done], buffer.size() - done, static_cast<off_t>(offset + done));
    if (count == 0) break;
    if (count < 0) fail("cannot read " + name_);
    done += static_cast<std::size_t>(count);
  }
  return done;
}

void File::write(std::uint64_t offset, std::span<const char> bytes) const {
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t count =
        pwrite(descriptor_, &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
    if (count < 0)
      fail(temporary_ ? "cannot keep a temporary copy of " + name_ + " (set TMPDIR to a folder with room)"
                      : "cannot write " + name_);
    done += static_cast<std::size_t>(count);
  }
}

std::string File::sha256() const {
  const std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> state(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  ensure(state && EVP_DigestInit_ex(state.get(), EVP_sha256(), nullptr) == 1, "SHA-256 is available");
  std::vector<char> chunk(chunk_bytes);
  std::uint64_t offset = 0;
  while (const std::size_t count = read(offset, chunk)) {
    EVP_DigestUpdate(state.get(), chunk.data(), count);
    offset += count;
  }
  std::array<unsigned char, 32> digest{};
  EVP_DigestFinal_ex(state.get(), digest.data(), nullptr);
  std::string hex;
  for (const unsigned char byte : digest) hex += fmt::format("{:02x}", byte);
  return hex;
}

std::shared_ptr<const File> InputFiles::open(const std::string& path, std::string_view place) {
  const std::scoped_lock lock(mutex_);
  if (const auto copy = copies_.find(path); copy != copies_.end()) return copy->second;
  if (path == "-") {
    if (isatty(STDIN_FILENO) != 0)
      throw InputError(place, "\"-\" is standard input, and nothing is piped to it");
    return copies_[path] = copy_of(STDIN_FILENO, "standard input");
  }
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) throw InputError(place, cannot_open(path, errno));
  auto file = std::make_shared<const File>(descriptor, printable(path));
  struct stat status {};
  if (fstat(descriptor, &status) != 0) fail("cannot read " + path);
  if (S_ISREG(status.st_mode)) return file;
  if (S_ISFIFO(status.st_mode)) return copies_[path] = copy_of(descriptor, file->name());
  throw InputError(place, file->name() + (S_ISDIR(status.st_mode)
                                              ? " is a folder; name its files with a glob, such as \"*.csv\""
                                              : " is neither a file nor a pipe"));
}

const Unpacked* InputFiles::unpack(const std::string& path, const std::shared_ptr<const File>& file,
                                   const std::string& members) {
  const std::scoped_lock lock(mutex_);
  if (const auto known = archives_.find({path, members}); known != archives_.end()) return &known->second;
  if (is_archive(file)) return &(archives_[{path, members}] = unpack_archive(file, members));
  if (!members.empty())
    throw InputError(file->name(),
                     "this is neither a folder nor an archive, so it holds no " + quote(members));
  return nullptr;
}

PathInArchive split_at_archive(const std::string& path) {
  if (access(path.c_str(), F_OK) == 0) return {path, ""};
  std::error_code ignored;
  for (std::size_t slash = path.find('/', 1); slash != std::string::npos; slash = path.find('/', slash + 1)) {
    if (std::filesystem::is_regular_file(path.substr(0, slash), ignored))
      return {path.substr(0, slash), path.substr(slash + 1)};
  }
  return {path, ""};
}

std::vector<std::string> blktrace_files(const std::string& stem) {
  return glob_matches(stem + ".blktrace.[0-9]*");
}

std::vector<std::string> expand_globs(const std::vector<std::string>& paths, std::string_view place) {
  std::vector<std::string> files;
  for (const std::string& written : paths) {
    const std::string path = split_at_archive(written).file;
    const bool is_glob = path.find_first_of("*?[") != std::string::npos;
    std::vector<std::string> found;
    if (path != "-" && access(path.c_str(), F_OK) != 0) {
      found = is_glob ? glob_matches(path) : blktrace_files(path);
      if (is_glob && found.empty()) throw InputError(place, "no file matches " + printable(path));
    }
    if (found.empty()) found.push_back(path);
    files.insert(files.end(), found.begin(), found.end());
  }
  return files;
}

}  // namespace tiersim
