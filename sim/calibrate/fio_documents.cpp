// Finds fio's JSON reports among its other output: remarks, and the same figures in other formats.

#include "tiersim/calibrate/fio_documents.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "tiersim/calibrate/readers.hpp"

namespace tiersim {
namespace fio {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

/// A report begins a line.
std::size_t next_report(std::string_view text, std::size_t from) {
  const std::size_t first = text.find_first_not_of(" \t\r\n", from);
  if (first == nowhere || text[first] == '{') return first;
  const std::size_t line = text.find("\n{", first);
  return line == nowhere ? nowhere : line + 1;
}

/// Up to the bracket that closes the first. A value that is nested deeper than any report is cut short.
std::string_view first_value(std::string_view text) {
  constexpr int most_levels = 64;
  int levels = 0;
  bool in_string = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (c == '"') {
      in_string = !in_string;
    } else if (in_string) {
      if (c == '\\') ++at;
    } else if (c == '{' || c == '[' || c == '}' || c == ']') {
      levels += c == '{' || c == '[' ? 1 : -1;
      if (levels == 0 || levels > most_levels) return text.substr(0, at + 1);
    }
  }
  return text;
}

/// `value` is part of `text`.
Document parse(std::string_view value, std::string_view text, const std::string& file) {
  try {
    return Document::parse(value);
  } catch (const Document::parse_error& error) {
    const std::size_t at = static_cast<std::size_t>(value.data() - text.data()) + error.byte - 1;
    throw InputError(fmt::format("{}:{}", file, std::ranges::count(text.substr(0, at), '\n') + 1),
                     "this is not valid JSON; expected the whole output of fio --output-format=json");
  } catch (const Document::out_of_range&) {
    throw InputError(file, "a number in it is out of range");
  }
}

bool agree_on(const char* key, const Document& a, const Document& b) {
  const Document* one = member(&a, {key});
  const Document* other = member(&b, {key});
  return one == nullptr || other == nullptr ? one == other : *one == *other;
}

bool of_same_jobs(const Document& a, const Document& b) {
  const auto same_job = [](const Document& one, const Document& other) {
    return agree_on("jobname", one, other) && agree_on("job options", one, other);
  };
  return agree_on("global options", a, b) &&
         std::equal(jobs_of(a)->begin(), jobs_of(a)->end(), jobs_of(b)->begin(), jobs_of(b)->end(), same_job);
}

}  // namespace

const Document* member(const Document* object, std::initializer_list<const char*> path) {
  for (const char* key : path) {
    if (object == nullptr || !object->contains(key)) return nullptr;
    object = &object->at(key);
  }
  return object;
}

const Document* jobs_of(const Document& report) {
  for (const char* key : {"jobs", "client_stats"}) {
    const Document* jobs = member(&report, {key});
    if (jobs != nullptr && jobs->is_array() && !jobs->empty()) return jobs;
  }
  return nullptr;
}

std::vector<Document> final_reports(std::string_view text, const std::string& file,
                                    std::vector<std::string>& warnings) {
  std::vector<Document> reports;
  try {
    for (std::size_t at = next_report(text, 0); at != nowhere;) {
      const std::string_view value = first_value(text.substr(at));
      Document report = parse(value, text, file);
      at = next_report(text, at + value.size());
      if (jobs_of(report) == nullptr) continue;
      // Each report of --status-interval counts from the start of the run.
      if (!reports.empty() && of_same_jobs(reports.back(), report)) reports.pop_back();
      reports.push_back(std::move(report));
    }
  } catch (const InputError& error) {
    if (reports.empty()) throw;
    warnings.push_back(fmt::format("{}; only what comes before is read", error.what()));
  }
  if (reports.empty())
    throw InputError(file, "it has no `jobs`; expected the output of fio --output-format=json");
  return reports;
}

}  // namespace fio

bool is_fio_output(std::string_view text) { return fio::next_report(text, 0) != fio::nowhere; }

}  // namespace tiersim
