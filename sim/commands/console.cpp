#include "tiersim/commands/console.hpp"

#include <csignal>
#include <filesystem>
#include <iostream>
#include <set>

#include <fcntl.h>
#include <unistd.h>

#include "tiersim/commands/commands.hpp"
#include "tiersim/workload/trace.hpp"

namespace tiersim::commands {
namespace {

volatile std::sig_atomic_t reader_has_gone = 0;

/// Makes a write to a closed pipe, or past the limit on a file's size, fail as any other write does, where
/// it would kill the process. The signals are caught and not ignored, so that sbatch inherits nothing.
void survive_failed_writes() {
  std::signal(SIGPIPE, [](int /*signal*/) { reader_has_gone = 1; });
  std::signal(SIGXFSZ, [](int /*signal*/) {});
  // A file that took the number of a closed stream would get all that is printed.
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
  }
}

}  // namespace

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
  constexpr int closed_pipe_status = 128 + SIGPIPE;
  survive_failed_writes();
  try {
    const int status = command();
    if (std::cout.flush()) return status;
    if (reader_has_gone != 0) return status == 0 ? closed_pipe_status : status;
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
