#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <nlohmann/json.hpp>

namespace tiersim::fio {

using Document = nlohmann::json;

/// Null if any step of the path is absent.
const Document* member(const Document* object, std::initializer_list<const char*> path);

/// The list of a report's jobs, whether fio ran them itself or as a client. Null if it has none.
const Document* jobs_of(const Document& report);

/// The last JSON report of each run in what fio printed. There is at least one, and each has jobs.
std::vector<Document> final_reports(std::string_view text, const std::string& file,
                                    std::vector<std::string>& warnings);

}  // namespace tiersim::fio
