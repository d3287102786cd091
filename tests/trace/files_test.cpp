#include <fmt/format.h>

#include "support/property.hpp"
#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

class TraceFiles : public Sandbox {
 protected:
  Figures replay(const std::string& keys) const {
    return run(chain({"capacity = 9"}, fixed("1ms")) + stream(keys));
  }
  std::string refusal_for(const std::string& keys) const {
    return refusal_of([&] { replay(keys); });
  }
};

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

std::string utf16(const std::string& text, bool big_endian) {
  std::string bytes = big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char c : text) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

const std::string clean = "time_s,op,volume,block\n0.5,read,a,1\n1.25,write,a,2\n2,read,a,1\n";

TEST_F(TraceFiles, GiveTheSameResultHoweverTheyWereSaved) {
  const std::string expected = replay(trace(clean)).text();
  for (const std::string& form : {
           "\xEF\xBB\xBF" + clean,
           utf16(clean, false),
           utf16(clean, true),
           replaced(clean, ",a,", ",caf\xE9,"),
           replaced(clean, "\n", "\r\n"),
           replaced(clean, "\n", "\r"),
           replaced(replaced(clean, ",", ";"), ".", ","),
           replaced(clean, ",", "\t"),
           replaced(clean, ",", " , "),
           replaced(clean, ",a,", ",\"a, \"\"b\"\"\nc\","),
           replaced(replaced(clean, "read", "READ"), "time_s,op", "\"Time_S\",OP"),
           "Disk trace, March 2024\n\n" + clean,
           replaced(clean, "2,read", "time_s,op,volume,block\n\n,,,\n# a comment\n2,read"),
           clean.substr(0, clean.size() - 1),
           replaced(replaced(clean, "\n", "," + std::string(200'000, 'x') + "\n"), "block,x", "block,note"),
           std::string("time,op,block\n2024-02-29T23:59:59.5Z,R,1\n2024-03-01 "
                       "00:00:00.25,W,2\n2024-03-01T01:00:01+01:00,R,1\n"),
           std::string("block,op,time_us\n0x1,r,5e5\n+2,w,1.25E+6\n1.0,r,2000000\n"),
       }) {
    EXPECT_EQ(replay(trace(form)).text(), expected) << form.substr(0, 200);
  }
}

TEST_F(TraceFiles, AMalformedRowIsAnErrorWithLineAndField) {
  for (const auto& [row, words] : std::vector<std::pair<std::string, std::string>>{
           {"3,read,a,x\n", "trace.csv:5: block: expected a whole number, not \"x\""},
           {"3,erase,a,1\n", "trace.csv:5: op"},
           {"soon,read,a,1\n", "trace.csv:5: time_s"},
           {"3,read,a,1,234\n", "trace.csv:5: the row has 5 fields"},
           {"#N/A,read,a,1\n", "trace.csv:5: time_s"},
           {"3,read,a,1.000\n", "trace.csv:5: block"},
           {"3,read", "trace.csv:5: volume: the file is cut off"},
           {"3,read,\"a,1\n", "trace.csv:5: a quote"},
           {"1e12,read,a,1\n", "trace.csv:5: time"}}) {
    EXPECT_THAT(refusal_for(trace(clean + row)), HasSubstr(words));
  }
  EXPECT_THAT(refusal_for(trace("offset,size\n0,1152921504606846976\n")), HasSubstr("trace.csv:2: size"));
  EXPECT_THAT(refusal_for(trace("block,blocks\n18446744073709551615,2\n")),
              HasSubstr("past the last address"));
  EXPECT_THAT(refusal_for(trace("block\n")), HasSubstr("no record"));
  EXPECT_THAT(refusal_for(trace("")), HasSubstr("empty"));
  EXPECT_THAT(refusal_for(trace("block\n" + std::string((16U << 20U) + 1, '1') + "\n")),
              HasSubstr("trace.csv:2: the line is longer"));
}

TEST_F(TraceFiles, MalformedRowsCanBeSkippedAndCounted) {
  const Figures result = replay(trace(clean + "3,read,a,x\n4,read,a,1\n") + "on_error = 'skip'");
  EXPECT_EQ(result["requests"], 4);
  EXPECT_EQ(result["streams.s.trace.skipped_malformed"], 1);
  EXPECT_THAT(result.text("warnings"), HasSubstr("trace.csv:5"));
}

TEST_F(TraceFiles, TimesThatGoBackwardsAreClampedAndReported) {
  const Figures result = replay(trace("time_s,block\n5,1\n7,2\n1,3\n6,4\n"));
  EXPECT_EQ(result["elapsed_s"], 2.003);
  EXPECT_EQ(result["streams.s.trace.clamped_times"], 2);
  EXPECT_THAT(result.text("warnings"), HasSubstr("trace.csv:4"));
}

TEST_F(TraceFiles, CompressedFilesAreReadWholeOrRefused) {
  for (const char* tool : {"gzip", "zstd", "xz", "bzip2"}) {
    SCOPED_TRACE(tool);
    ASSERT_EQ(shell(fmt::format("seq 9000 | {0} >a; seq 10 | {0} | cat a - >joined", tool)).status, 0);
    EXPECT_EQ(replay("trace = 'joined'")["requests"], 9010);
    std::string bytes = read_file(path("a"));
    EXPECT_THAT(refusal_for(trace(bytes.substr(0, bytes.size() - 2), "cut")), HasSubstr("cut off"));
    bytes[bytes.size() - (tool == std::string("zstd") ? 2 : 6)] ^= 1;
    EXPECT_THAT(refusal_for(trace(bytes, "flipped")), HasSubstr("damaged"));
  }
}

TEST_F(TraceFiles, AGlobOrAListIsOneTraceInOrder) {
  write("part-10.csv", "time_s,block\n9,1\n");
  write("part-2.csv", "time_s,block\n4,1\n");
  EXPECT_EQ(replay("trace = 'part-*.csv'")["elapsed_s"], 5);
  EXPECT_EQ(replay("trace = ['part-10.csv', 'part-2.csv']")["elapsed_s"], 5);
  write("part-30.csv", "7\n");
  EXPECT_THAT(refusal_for("trace = 'part-*.csv'"), HasSubstr("must be alike"));
  EXPECT_THAT(refusal_for("trace = 'none-*.csv'"), HasSubstr("no file matches"));
}

TEST_F(TraceFiles, FilesThatOverlapAreMergedByTimeOrAppended) {
  write("a.csv", "time_s,block\n0,1\n4,3\n");
  write("b.csv", "time_s,block\n0,2\n3,x\n5,4\n");
  write("c.csv", "time_s,block\n2,9\n");
  const Exit merged = shell("tiersim trace convert ?.csv --on-error skip --out - | cut -d, -f3 | xargs");
  EXPECT_EQ(merged.out, "block 1 2 9 3 4\n");
  EXPECT_THAT(merged.err, AllOf(HasSubstr("b.csv:3"), HasSubstr("2 of its files start at time 0")));
  EXPECT_EQ(replay("trace = '?.csv'\non_error = 'skip'\njoin = 'append'")["elapsed_s"], 9.002);
}

TEST_F(TraceFiles, AnArchiveIsLikeAFolder) {
  ASSERT_EQ(shell("mkdir in && seq 5 >in/a.trace && seq 7 | gzip >in/b.trace.gz && echo Hello >in/README && "
                  "tar czf t.tgz in && "
                  "python3 -m zipfile -c t.zip in")
                .status,
            0);
  for (const std::string name : {"t.tgz", "t.zip"}) {
    EXPECT_EQ(replay("trace = '" + name + "'")["requests"], 12);
    EXPECT_EQ(replay("trace = '" + name + "/in/a.*'")["requests"], 5);
    EXPECT_THAT(refusal_for("trace = '" + name + "/in/a.trac'"), HasSubstr("did you mean"));
    const std::string bytes = read_file(path(name));
    EXPECT_THAT(refusal_for(trace(bytes.substr(0, bytes.size() * 2 / 3), "cut")), HasSubstr("/cut"));
  }
  std::string flipped = read_file(path("t.tgz"));
  flipped[flipped.size() - 6] ^= 1;
  EXPECT_THAT(refusal_for(trace(flipped, "flipped")), HasSubstr("damaged"));
}

TEST_F(TraceFiles, ZstdMayStartWithAFrameThatIsSkipped) {
  ASSERT_EQ(shell("(printf '\\136\\052\\115\\030\\001\\0\\0\\0x'; seq 9 | zstd) >t").status, 0);
  EXPECT_EQ(replay("trace = 't'")["requests"], 9);
}

TEST_F(TraceFiles, Latin1GetsANote) {
  write("t.csv", "volume,block\ncaf\xE9,1\n");
  write("s.toml", "# caf\xE9\n" + chain({}) + reads("1"));
  EXPECT_THAT(shell("tiersim trace stats t.csv").err, HasSubstr("Latin-1"));
  EXPECT_THAT(shell("tiersim check s.toml").err, HasSubstr("Latin-1"));
}

TEST_F(TraceFiles, FiltersKeepVolumesOperationsAndAWindow) {
  const std::string file = trace("time_s,op,volume,block\n10,R,a,1\n11,W,b,1\n12,R,b,2\n13,R,7,3\n");
  EXPECT_EQ(replay(file + "filter = { volume = ['b', 7] }")["requests"], 3);
  EXPECT_EQ(replay(file + "filter = { volume = 'b', op = 'read' }")["requests"], 1);
  const Figures window = replay(file + "filter = { from = '1s', to = '3s' }");
  EXPECT_EQ(window["requests"], 2);
  EXPECT_EQ(window["elapsed_s"], 1.001);
  EXPECT_THAT(refusal_for(file + "filter = { volume = ['a', 'bb'] }"), HasSubstr("did you mean \"b\""));
}

TEST_F(TraceFiles, SplitVolumesKeepTheirPlacesInTime) {
  std::string text = "time_ms,volume,block\n";
  for (int i = 0; i < 1000; ++i) text += fmt::format("{},v{},{}\n", 2 * i, i % 10 == 0 ? 1 : 2, i % 7);
  const Figures whole = replay(trace(text));
  const Figures split = replay(trace(text) + "split_by = 'volume'");
  EXPECT_EQ(split["streams.s/v1.requests"], 100);
  EXPECT_EQ(split["streams.s/v2.requests"], 900);
  EXPECT_EQ(split.text("tiers"), whole.text("tiers"));
  EXPECT_EQ(split.text("latency_us"), whole.text("latency_us"));
}

TEST_F(TraceFiles, RandomRecordsSurviveAnySavingAndConversion) {
  check_property([&] {
    const std::vector<std::string> volumes = {"a", "\"b, c\"", "\"say \"\"d\"\"\"", "7"};
    std::string text = "time_ns,op,offset,size,volume,write_hint,hint_table\n0,read,0,1,a,,t\n";
    std::uint64_t time = 0;
    for (const std::uint64_t number : any::numbers(UINT64_MAX >> 2U, 40)) {
      text += fmt::format("{},{},{},{},{},{},t{}\n", time += number % 1000,
                          number % 2 == 0 ? "read" : "write", number, number % 9000 + 1, volumes[number % 4],
                          number % 2 == 0 ? "" : "synch", number % 3);
    }
    const std::string saved = replaced(text, "\n", any::of({"\n", "\r\n", "\r", "\n\n"}));
    write("in", any::number(0, 1) == 0 ? saved : utf16(saved, false));
    require(shell("tiersim trace convert in -").out == text, text);
  });
}

}  // namespace
}  // namespace tiersim::test
