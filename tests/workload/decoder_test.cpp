#include "tiersim/workload/decoder.hpp"

#include <fmt/format.h>

#include "support/sandbox.hpp"
#include "tiersim/core/random.hpp"
#include "tiersim/core/text.hpp"

namespace tiersim::test {
namespace {

using Decoding = Sandbox;

// There are more sets of names than a decoder remembers, and many differ only in the column that a name is
// in.
TEST_F(Decoding, EachRequestHasTheNamesOfItsRow) {
  using Names = std::array<std::string, 6>;
  Random random;
  std::vector<Names> rows(20'000);
  std::string text = "block,volume,range,thread,template,hint_a,hint_b\n";
  for (Names& row : rows) {
    for (std::string& name : row) name.assign(random.below(3), "xy"[random.below(2)]);
    text += fmt::format("1,{}\n", fmt::join(row, ","));
  }
  InputFiles files;
  Decoded decoded;
  const TraceSpec spec{.paths = {write("names.csv", text)}};
  auto row = rows.begin();
  for_each_request(*decoder(std::make_unique<TraceReader>(spec, Bytes{4096}, files), rows.size(), decoded),
                   [&](const Request& request) {
                     const Labels& labels = decoded.labels;
                     const Names& names = *row++;
                     EXPECT_EQ(labels.volumes.name(static_cast<std::uint32_t>(request.first.volume)),
                               names[0]);
                     EXPECT_EQ(labels.ranges.name(request.hints.range), names[1]);
                     EXPECT_EQ(labels.threads.name(request.hints.thread), names[2]);
                     EXPECT_EQ(labels.templates.name(request.hints.query_template), names[3]);
                     Texts hints;
                     if (!names[4].empty()) hints.push_back("a=" + names[4]);
                     if (!names[5].empty()) hints.push_back("b=" + names[5]);
                     EXPECT_EQ(labels.hint_sets.name(request.hints.set), join(hints, ", "));
                   });
  EXPECT_EQ(row, rows.end());
}

}  // namespace
}  // namespace tiersim::test
