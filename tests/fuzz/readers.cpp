// A libFuzzer target for the trace readers and fio's JSON. The last byte of an input picks the reader.
// Detection tries every format, and so gets only one of its values.

#include "tiersim/calibrate/readers.hpp"

#include "fuzz/input.hpp"
#include "tiersim/trace/trace_reader.hpp"

namespace tiersim::fuzz {
namespace {

void read_as_trace(std::string_view text, const std::string& format, bool twice) {
  InputFiles files;
  TraceSpec spec{.paths = Texts(twice ? 2 : 1, as_file(text)), .format = format};
  TraceReader reader(std::move(spec), Bytes{4096}, files);
  Nanos last;
  for (int records = 0; records < 1000; ++records) {
    const Record* record = reader.next();
    if (record == nullptr) break;
    ensure(reader.extent().blocks > 0 || !moves_data(record->op), "a read or a write covers a block");
    ensure(std::exchange(last, record->time) <= record->time, "time never goes back");
  }
}

void read(std::string_view text, std::size_t choice) {
  static const Registry<FormatType> formats = builtin_formats();
  const std::size_t count = formats.all().size();
  std::vector<std::string> warnings;
  if (choice == count + 1) {
    read_as_trace(text, "", false);
  } else if (choice % (count + 1) < count) {
    read_as_trace(text, formats.all()[choice % (count + 1)]->about.name, choice >= 255 - count);
  } else if (is_fio_output(text)) {
    read_fio_output(text, "input", warnings);
  }
}

}  // namespace
}  // namespace tiersim::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace tiersim::fuzz;
  const std::string_view text = text_of(data, size);
  if (size > 0)
    tolerate_refusal([&] { read(text.substr(0, size - 1), static_cast<std::uint8_t>(text.back())); });
  return 0;
}
