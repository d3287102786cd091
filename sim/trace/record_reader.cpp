#include "tiersim/trace/record_reader.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "tiersim/scenario/encoding.hpp"
#include "tiersim/trace/binary_reader.hpp"
#include "tiersim/trace/input/byte_source.hpp"
#include "tiersim/trace/text_reader.hpp"

namespace tiersim {
namespace {

constexpr std::string_view settle =
    "Name it with `format` (or --format), or map the columns of a delimited file with `columns`";

std::string start_of(const std::shared_ptr<const File>& file) {
  std::string start(std::size_t{1} << 16U, '\0');
  start.resize(open_bytes(file)->read(start));
  return start;
}

/// A stray NUL far into a text file is left for the line that has it to report.
bool is_text(std::string_view start) {
  if (Encoding::of(start).unit_bytes > 1) return true;
  return start.substr(0, 32).find('\0') == std::string_view::npos &&
         static_cast<std::size_t>(std::ranges::count(start, '\0')) * 20 <= start.size();
}

void refuse_archives(const File& file, std::string_view start) {
  constexpr std::size_t tar_magic_at = 257;
  if (start.starts_with("PK\x03\x04")) {
    throw InputError(file.name(), "this is a zip archive or a spreadsheet: unpack it, or save it as CSV");
  }
  if (start.size() > tar_magic_at && start.substr(tar_magic_at).starts_with("ustar") && !is_text(start)) {
    throw InputError(file.name(), "this is a tar archive: unpack it");
  }
  if (start.size() >= 4 && load<std::uint32_t>(start, 0) >> 8U == 0x656174) {
    throw InputError(file.name(), "this is raw blktrace output: turn it into text with blkparse");
  }
}

const FormatType* detect_binary(const Registry<FormatType>& formats, std::string_view start) {
  const FormatType* found = nullptr;
  for (const auto& type : formats.all()) {
    const auto* binary = std::get_if<BinaryFormat>(&type->shape);
    if (binary == nullptr || (found != nullptr && binary->is_general)) continue;
    const std::size_t size = binary->record_size(start);
    if (start.size() >= size && binary->recognises(start.substr(0, start.size() / size * size), size)) {
      found = type.get();
    }
  }
  return found;
}

const FormatType& detect_text(const Registry<FormatType>& formats, const TextSample& sample,
                              const TraceSpec& spec) {
  std::vector<const FormatType*> best;
  Fit best_fit;
  for (const auto& type : formats.all()) {
    const auto* text = std::get_if<TextFormat>(&type->shape);
    if (text == nullptr) continue;
    const Fit fit = sample.fit(*text, spec);
    if (!fit.convinces() || fit.score() < best_fit.score()) continue;
    if (fit.score() > best_fit.score()) best.clear();
    best.push_back(type.get());
    best_fit = fit;
  }
  if (best.size() == 1) return *best.front();
  if (best.empty()) {
    throw InputError(sample.place(), fmt::format("cannot tell the format of a trace that starts {}. {}",
                                                 quote(sample.first_line()), settle));
  }
  throw InputError(sample.place(),
                   fmt::format("this trace reads as {0} and as {1}; set format = \"{0}\" or \"{1}\" "
                               "(or --format)",
                               best[0]->about.name, best[1]->about.name));
}

}  // namespace

std::unique_ptr<RecordReader> open_records(const std::shared_ptr<const File>& file, const TraceSpec& spec) {
  static const Registry<FormatType> formats = builtin_formats();
  const std::string start = start_of(file);
  if (start.empty()) throw InputError(file->name(), "the file is empty");
  refuse_archives(*file, start);
  const FormatType* type = formats.find(spec.format).get();
  if (type == nullptr && !is_text(start)) {
    type = detect_binary(formats, start);
    if (type == nullptr) {
      throw InputError(file->name(),
                       "cannot tell the format of this binary trace. Name it with `format` (or --format)");
    }
  }
  std::unique_ptr<RecordReader> reader;
  if (const auto* binary = type == nullptr ? nullptr : std::get_if<BinaryFormat>(&type->shape)) {
    if (is_text(start) && start.find('\0') == std::string::npos && start.find('\n') != std::string::npos) {
      throw InputError(file->name(), fmt::format("this is text, but format {} is binary", type->about.name));
    }
    reader = open_binary(file, *binary, binary->record_size(start), spec);
  } else {
    const TextSample sample(file);
    if (type == nullptr) type = &detect_text(formats, sample, spec);
    reader = sample.open(*type, spec);
  }
  reader->format = type->about.name;
  return reader;
}

}  // namespace tiersim
