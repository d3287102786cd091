#include "tiersim/commands/out_folder.hpp"

#include "tiersim/core/error.hpp"
#include "tiersim/core/text.hpp"
#include "tiersim/trace/input/staged_file.hpp"

namespace tiersim::commands {

OutFolder::OutFolder(std::filesystem::path path) : path_(std::move(path)) {
  std::error_code error;
  made_ = create_directories(path_, error);
  if (error)
    throw InputError("--out", "cannot make the folder " + printable(path_.string()) + ": " + error.message());
  const StagedFile probe(path_ / "results.json");
}

OutFolder::~OutFolder() {
  std::error_code not_empty;
  if (made_) remove(path_, not_empty);
}

void OutFolder::write(const std::vector<std::pair<std::string, std::string>>& files) const {
  std::vector<StagedFile> staged;
  for (const auto& [name, content] : files) {
    staged.emplace_back(path_ / name).append(content);
    staged.back().flush();
  }
  for (StagedFile& file : staged) file.publish();
}

}  // namespace tiersim::commands
