#include <algorithm>
#include <set>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "tiersim/calibrate/readers.hpp"
#include "tiersim/trace/input/numbers.hpp"

namespace tiersim {
namespace {

using Document = nlohmann::json;

std::size_t start_of_json(std::string_view text) {
  if (trim(text).starts_with('{')) return 0;
  return text.find("\n{");
}

const Document* member(const Document* object, std::initializer_list<const char*> path) {
  for (const char* key : path) {
    if (object == nullptr || !object->contains(key)) return nullptr;
    object = &object->at(key);
  }
  return object;
}

std::optional<double> number_at(const Document* object, std::initializer_list<const char*> path) {
  const Document* value = member(object, path);
  if (value == nullptr || !value->is_number() || value->get<double>() < 0) return std::nullopt;
  return value->get<double>();
}

std::optional<std::string> text_at(const Document* object, const char* key) {
  const Document* value = member(object, {key});
  return value != nullptr && value->is_string() ? std::optional(value->get<std::string>()) : std::nullopt;
}

class Job {
 public:
  Job(const Document& document, const Document& job, const std::string& file)
      : document_(document),
        job_(job),
        place_(fmt::format("{}: job {}", file, quote(text_at(&job, "jobname").value_or("")))) {}

  const std::string& place() const { return place_; }
  bool direct() const { return option("direct") == "1" || option("buffered") == "0"; }

  Measurement read() const {
    if (number_at(&job_, {"error"}).value_or(0) != 0) throw InputError(place_, "fio reports that it failed");
    Measurement result{.place = place_};
    const std::string pattern = option("rw").value_or(option("readwrite").value_or("read"));
    read_pattern(pattern, result.load, place_);
    const char* side = result.load.kind == IoKind::read ? "read" : "write";
    if (figure({side, "iops"}) == 0) throw InputError(place_, "it did no I/O");
    if (option("bsrange") || option("bssplit")) throw InputError(place_, "expected one block size, in `bs`");
    result.load.size = read_block_size(option("bs").value_or(option("blocksize").value_or("4k")), place_);
    result.load.depth = count("iodepth") * count("numjobs");
    result.measured = {figure({side, "iops"}), Nanos::nearest(figure({side, "lat_ns", "mean"}))};
    if (const auto whole = number_at(&job_, {side, "lat_ns", "percentile", "99.000000"})) {
      result.measured.p99 = Nanos::nearest(*whole);
    } else if (const auto completion = number_at(&job_, {side, "clat_ns", "percentile", "99.000000"})) {
      result.measured.p99 =
          Nanos::nearest(*completion + number_at(&job_, {side, "slat_ns", "mean"}).value_or(0));
    }
    check_measurement(result);
    return result;
  }

 private:
  std::optional<std::string> option(const char* key) const {
    const auto own = text_at(member(&job_, {"job options"}), key);
    return own ? own : text_at(member(&document_, {"global options"}), key);
  }

  std::uint64_t count(const char* key) const {
    const auto value = parse_integer(option(key).value_or("1"));
    if (!value || *value > UINT32_MAX)
      throw InputError(place_, fmt::format("expected a whole number for `{}`", key));
    return *value;
  }

  double figure(std::initializer_list<const char*> path) const {
    if (const auto value = number_at(&job_, path)) return *value;
    throw InputError(place_, fmt::format("`{}` is missing; expected the output of fio 3 or later",
                                         join({path.begin(), path.end()}, ".")));
  }

  const Document& document_;
  const Document& job_;
  std::string place_;
};

Document parse(std::string_view text, const std::string& file) {
  const std::size_t start = start_of_json(text);
  try {
    return Document::parse(text.substr(start));
  } catch (const Document::parse_error& error) {
    const auto line = std::ranges::count(text.substr(0, start + error.byte - 1), '\n') + 1;
    throw InputError(
        fmt::format("{}:{}", file, line),
        "this is not valid JSON; expected the whole output of one run of fio --output-format=json");
  } catch (const Document::out_of_range&) {
    throw InputError(file, "a number in it is out of range");
  }
}

}  // namespace

bool is_fio_output(std::string_view text) { return start_of_json(text) != std::string_view::npos; }

Measurements read_fio_output(std::string_view text, const std::string& file,
                             std::vector<std::string>& warnings) {
  const Document document = parse(text, file);
  const Document* jobs = member(&document, {"jobs"});
  if (jobs == nullptr || !jobs->is_array() || jobs->empty())
    throw InputError(file, "it has no `jobs`; expected the output of fio --output-format=json");
  Measurements measurements;
  std::set<double> groups;
  for (const Document& entry : *jobs) {
    const Job job(document, entry, file);
    if (const auto group = number_at(&entry, {"groupid"}); group && !groups.insert(*group).second) {
      throw InputError(
          job.place(),
          "it ran at the same time as another job; use `stonewall`, and `group_reporting` with `numjobs`");
    }
    measurements.push_back(job.read());
    if (!job.direct()) warnings.push_back(job.place() + ": without `direct=1` it measures the page cache");
  }
  return measurements;
}

}  // namespace tiersim
