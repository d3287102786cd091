#include "tiersim/trace/merged_files.hpp"

#include <algorithm>
#include <queue>

#include <fmt/format.h>

namespace tiersim {
namespace {

/// A file of a trace. One that is not in an archive is opened only while it is read.
struct TracePart {
  std::string name;
  std::string path;
  std::shared_ptr<const File> member;
  bool is_empty;

  std::unique_ptr<RecordReader> open(const TraceSpec& spec, InputFiles& files) const {
    return open_records(member ? member : files.open(path, spec.place), spec);
  }
};

/// Of the first record that has one, among the first few.
std::optional<Int128> first_clock(RecordReader& reader) {
  Record record;
  for (int tries = 0; tries < 100'000; ++tries) {
    try {
      record.length = 1;
      if (!reader.next(record)) break;
      if (record.length > 0) return record.clock;
    } catch (const RecordError&) {
      continue;  // It is reported when the file is read in earnest.
    }
  }
  return std::nullopt;
}

class MergedFiles final : public RecordReader {
 public:
  MergedFiles(const std::vector<TracePart>& parts, TraceSpec spec, InputFiles& files)
      : spec_(std::move(spec)), files_(files) {
    Int128 start = 0;
    std::size_t from_zero = 0;
    for (const TracePart& part : parts) {
      const std::unique_ptr<RecordReader> reader = part.open(spec_, files_);
      if (sources_.empty()) static_cast<TraceFacts&>(*this) = *reader;
      check_alike(part, *reader);
      if (traits.has_times) start = first_clock(*reader).value_or(start);
      from_zero += traits.has_times && start == 0 ? 1U : 0U;
      waiting_.emplace(merges() ? start : 0, sources_.size());
      sources_.push_back({part, start});
    }
    if (merges()) remarks.emplace_back("its files are merged by time");
    if (merges() && from_zero > 1 && !spec_.merges_files) {
      doubts.push_back(
          fmt::format("{} of its files start at time 0, and are replayed side by side; set join = \"append\" "
                      "(or --join) if they follow one another, or \"merge\" if this is right",
                      from_zero));
    }
  }

  bool next(Record& record) override {
    for (;;) {
      if (!reading_) {
        if (waiting_.empty()) return false;
        current_ = waiting_.top().second;
        waiting_.pop();
        reading_ = true;
        if (sources_[current_].reader) break;
        begin(sources_[current_]);
      }
      Source& source = sources_[current_];
      source.record.length = 1;
      if (!source.reader->next(source.record)) {
        source.reader.reset();
        reading_ = false;
      } else if (const Turn turn{source.record.clock, current_};
                 !merges() || source.record.length == 0 || waiting_.empty() || turn < waiting_.top()) {
        break;
      } else {
        waiting_.push(turn);
        reading_ = false;
      }
    }
    record = sources_[current_].record;
    record.clock += shift_;
    if (record.length > 0) latest_ = std::max(latest_.value_or(record.clock), record.clock);
    return true;
  }

  RecordPlace place() const override {
    const Source& source = sources_[current_];
    RecordPlace place = source.reader ? source.reader->place() : RecordPlace{};
    place.file = &source.part.name;
    return place;
  }

 private:
  struct Source {
    TracePart part;
    Int128 start;
    std::unique_ptr<RecordReader> reader;
    Record record;  ///< Read, and waiting for its turn.
  };
  using Turn = std::pair<Int128, std::size_t>;

  bool merges() const { return traits.has_times && spec_.merges_files.value_or(true); }

  void begin(Source& source) {
    source.reader = source.part.open(spec_, files_);
    if (!merges() && latest_) shift_ = *latest_ - source.start;
  }

  void check_alike(const TracePart& part, const RecordReader& other) {
    if (other.format != format || other.traits != traits) {
      throw InputError(
          part.name,
          fmt::format("it is {} with other fields than {}, which is {}; the files of one trace must be alike",
                      other.format, sources_.front().part.name, format));
    }
    if (doubts.empty() && !other.doubts.empty()) doubts.push_back(part.name + ": " + other.doubts.front());
  }

  TraceSpec spec_;
  InputFiles& files_;
  std::vector<Source> sources_;
  std::priority_queue<Turn, std::vector<Turn>, std::greater<>> waiting_;
  std::size_t current_ = 0;
  bool reading_ = false;  ///< The next record may come from the current source without a turn.
  Int128 shift_ = 0;      ///< Of a file that is appended.
  std::optional<Int128> latest_;
};

/// blktrace writes a file for each processor, and one alone is a part of the I/O.
void doubt_lone_processors(const std::vector<std::string>& paths, RecordReader& reader) {
  constexpr std::string_view mark = ".blktrace.";
  const std::size_t at = paths.front().rfind(mark);
  if (reader.format != "blktrace" || at == std::string::npos) return;
  const std::string stem = paths.front().substr(0, at);
  if (const std::size_t all = blktrace_files(stem).size(); all > paths.size()) {
    reader.doubts.push_back(
        fmt::format("this is {} of the {} files that blktrace wrote, one for each processor; name the trace "
                    "as {} to read them all",
                    paths.size(), all, quote(stem)));
  }
}

}  // namespace

std::unique_ptr<RecordReader> open_files(const TraceSpec& spec, InputFiles& files, std::string& name) {
  std::vector<TracePart> parts;
  std::vector<std::string> paths;
  Texts left_out;
  for (const std::string& pattern : spec.paths) {
    const std::string members = split_at_archive(pattern).members;
    for (const std::string& path : expand_globs({pattern}, spec.place)) {
      paths.push_back(path);
      const auto file = files.open(path, spec.place);
      const Unpacked* archive = files.unpack(path, file, members);
      if (archive == nullptr) {
        parts.push_back({file->name(), path, nullptr, file->is_empty()});
        continue;
      }
      for (const auto& member : archive->members)
        parts.push_back({member->name(), path, member, member->is_empty()});
      left_out.insert(left_out.end(), archive->notes.begin(), archive->notes.end());
    }
  }
  // A processor that saw no I/O leaves an empty file.
  const auto is_empty = [](const TracePart& part) { return part.is_empty; };
  if (!std::ranges::all_of(parts, is_empty)) {
    for (const TracePart& part : parts) {
      if (is_empty(part) && part.name.find(".blktrace.") == std::string::npos)
        left_out.push_back(part.name + " (empty)");
    }
    std::erase_if(parts, is_empty);
  }
  const TracePart& first = parts.front();
  name = parts.size() == 1 ? first.name : fmt::format("{} and {} more", first.name, parts.size() - 1);
  std::unique_ptr<RecordReader> reader =
      parts.size() == 1 ? first.open(spec, files) : std::make_unique<MergedFiles>(parts, spec, files);
  if (left_out.size() > 5) {
    left_out[4] = fmt::format("and {} more", left_out.size() - 4);
    left_out.resize(5);
  }
  if (!left_out.empty()) reader->remarks.push_back("left out: " + join(left_out, ", "));
  doubt_lone_processors(paths, *reader);
  return reader;
}

}  // namespace tiersim
