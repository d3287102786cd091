#include "tiersim/engine/workers.hpp"

#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <list>
#include <system_error>
#include <utility>
#include <vector>

#include <fmt/format.h>
#include <poll.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tiersim/core/error.hpp"

namespace tiersim {
namespace {

[[noreturn]] void fail(const char* what) { throw std::system_error(errno, std::generic_category(), what); }

/// A child process, which sends its outcome down a pipe: the status, then the text.
class Worker {
 public:
  Worker(std::size_t index, const std::function<std::string(std::size_t)>& job) : index_(index) {
    std::array<int, 2> ends{};
    if (pipe(ends.data()) != 0) fail("cannot start a worker");
    const pid_t parent = getpid();
    process_ = fork();
    if (process_ == 0) {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      _exit(getppid() == parent && send(ends[1], attempt([&] { return job(index); })) ? 0 : 1);
    }
    close(ends[1]);
    pipe_ = ends[0];
    if (process_ < 0) {
      close(pipe_);
      fail("cannot start a worker");
    }
  }
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker() {
    close(pipe_);
    if (process_ <= 0) return;
    kill(process_, SIGKILL);
    waitpid(process_, nullptr, 0);
  }

  std::size_t index() const { return index_; }
  int descriptor() const { return pipe_; }

  /// False once the worker has closed the pipe.
  bool receive() {
    std::array<char, 1U << 16U> chunk{};
    const ssize_t count = read(pipe_, chunk.data(), chunk.size());
    if (count > 0) received_.append(chunk.data(), static_cast<std::size_t>(count));
    return count > 0 || (count < 0 && errno == EINTR);
  }

  JobOutcome finish() {
    int status = 0;
    waitpid(std::exchange(process_, 0), &status, 0);
    if (WIFSIGNALED(status)) {
      return {JobOutcome::Status::failed,
              fmt::format("its worker died ({}){}", strsignal(WTERMSIG(status)),
                          WTERMSIG(status) == SIGKILL ? "; if memory ran out, lower --jobs" : "")};
    }
    if (WEXITSTATUS(status) != 0 || received_.empty())
      return {JobOutcome::Status::failed, "its worker gave no result"};
    return {static_cast<JobOutcome::Status>(received_.front()), received_.substr(1)};
  }

 private:
  static bool send(int descriptor, const JobOutcome& outcome) {
    const std::string message = static_cast<char>(outcome.status) + outcome.text;
    for (std::string_view rest = message; !rest.empty();) {
      const ssize_t count = write(descriptor, rest.data(), rest.size());
      if (count < 0 && errno != EINTR) return false;
      rest.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
    }
    return true;
  }

  std::size_t index_;
  pid_t process_ = 0;
  int pipe_ = -1;
  std::string received_;
};

}  // namespace

JobOutcome attempt(const std::function<std::string()>& job) {
  try {
    return {JobOutcome::Status::done, job()};
  } catch (const InputError& error) {
    return {JobOutcome::Status::bad_input, error.what()};
  } catch (const std::bad_alloc&) {
    return {JobOutcome::Status::failed, "out of memory"};
  } catch (const std::exception& error) {
    return {JobOutcome::Status::failed, error.what()};
  }
}

void run_in_workers(std::size_t jobs, std::size_t parallel,
                    const std::function<std::string(std::size_t)>& job,
                    const std::function<void(std::size_t, JobOutcome)>& finished,
                    const std::function<void(std::size_t)>& starting) {
  std::list<Worker> workers;
  for (std::size_t next = 0; next < jobs || !workers.empty();) {
    while (next < jobs && workers.size() < parallel) {
      if (starting) starting(next);
      workers.emplace_back(next++, job);
    }
    std::vector<pollfd> pipes;
    for (const Worker& worker : workers) pipes.push_back({worker.descriptor(), POLLIN, 0});
    if (poll(pipes.data(), pipes.size(), -1) < 0 && errno != EINTR) fail("cannot wait for the workers");
    auto worker = workers.begin();
    for (const pollfd& pipe : pipes) {
      if (pipe.revents == 0 || worker->receive()) {
        ++worker;
      } else {
        finished(worker->index(), worker->finish());
        worker = workers.erase(worker);
      }
    }
  }
}

std::size_t usable_processors() {
  cpu_set_t allowed{};
  return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? static_cast<std::size_t>(CPU_COUNT(&allowed))
                                                             : 1;
}

}  // namespace tiersim
