// usage: replay RECORDS DEVICE direct|buffered
// Runs in the guest. It issues each record at its time, one at a time. Afterwards it runs /snapshot with the
// device still open, since closing a block device writes and drops its page cache.

#include <array>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <span>
#include <string_view>
#include <thread>

#include <fcntl.h>
#include <unistd.h>

namespace {

struct Record {
  std::int64_t nanoseconds;
  std::int64_t offset;
  std::uint32_t size;
  std::uint32_t writes;
};

alignas(4096) std::array<char, std::size_t{4} << 20U> buffer;

int fail(const char* what) {
  std::perror(what);
  return 1;
}

}  // namespace

int main(int count, char** values) {
  using Clock = std::chrono::steady_clock;
  const std::span arguments(values, static_cast<std::size_t>(count));
  if (count != 4) return 2;
  std::FILE* records = std::fopen(arguments[1], "rb");
  const int device = open(arguments[2], O_RDWR | (std::string_view(arguments[3]) == "direct" ? O_DIRECT : 0));
  if (records == nullptr || device < 0) return fail("open");
  const Clock::time_point start = Clock::now();
  for (Record record{}; std::fread(&record, sizeof record, 1, records) == 1;) {
    std::this_thread::sleep_until(start + std::chrono::nanoseconds(record.nanoseconds));
    const ssize_t moved = record.writes != 0 ? pwrite(device, buffer.data(), record.size, record.offset)
                                             : pread(device, buffer.data(), record.size, record.offset);
    if (moved != record.size) return fail("transfer");
  }
  std::printf("@ elapsed_s %.2f\n", std::chrono::duration<double>(Clock::now() - start).count());
  std::fflush(stdout);
  return std::system("sh /snapshot after") == 0 ? 0 : 1;
}
