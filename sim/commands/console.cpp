#include "tiersim/commands/console.hpp"

#include <filesystem>
#include <iostream>
#include <set>

#include "tiersim/commands/commands.hpp"
#include "tiersim/workload/trace.hpp"

namespace tiersim::commands {

void print(std::string_view text) { std::cout << text << std::flush; }
void note(std::string_view text) { std::cerr << "note: " << text << '\n'; }
void warn(std::string_view text) { std::cerr << "warning: " << text << '\n'; }
void complain(std::string_view text) { std::cerr << "error: " << text << '\n'; }

void warn(const std::vector<std::string>& texts) {
  for (const std::string& text : texts) warn(text);
}

void note_traces(const Inputs& inputs) {
  std::set<std::string> described;
  for (const auto& trace : inputs.traces()) {
    if (described.insert(trace->description()).second) note(trace->description());
  }
}

StagedFile stage_output(const std::string& path, bool may_replace, const std::vector<std::string>& inputs) {
  std::error_code unseen;
  for (const std::string& input : inputs) {
    if (std::filesystem::equivalent(path, input, unseen))
      throw InputError(printable(path), "it is the input; name another file to write");
  }
  if (path != "-" && !may_replace && std::filesystem::exists(path, unseen))
    throw InputError(printable(path), "it exists; --force replaces it");
  return StagedFile(path);
}

int guarded(const std::function<int()>& command) {
  try {
    const int status = command();
    if (std::cout.flush()) return status;
    complain("cannot write to standard output");
  } catch (const InputError& error) {
    complain(error.what());
    return bad_input_status;
  } catch (const std::bad_alloc&) {
    complain("out of memory");
  } catch (const std::exception& error) {
    complain(error.what());
  }
  return 1;
}

}  // namespace tiersim::commands
