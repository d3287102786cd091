#include <array>
#include <cstring>

#include <fmt/format.h>

#include "support/sandbox.hpp"

namespace tiersim::test {
namespace {

template <class... Integers>
std::string packed(Integers... values) {
  std::string bytes;
  (bytes.append(reinterpret_cast<const char*>(&values), sizeof values), ...);
  return bytes;
}

class Formats : public Sandbox {
 protected:
  /// The file's name says nothing.
  Figures replay(const std::string& content, const std::string& keys = "") const {
    return run(chain({"capacity = 99"}) + stream(trace(content, "trace") + keys));
  }
  std::string refusal_for(const std::string& content, const std::string& keys = "") const {
    return refusal_of([&] { replay(content, keys); });
  }
};

// Each sample writes blocks 2 and 3, and two seconds later reads block 3 of that volume and of another.
// That tells sectors from bytes, the time unit, volumes apart, and flushes and discards from I/O.
TEST_F(Formats, EverySampleIsDetectedAndMeansTheSame) {
  std::size_t samples = 0;
  for (const auto& file : std::filesystem::directory_iterator(source_path("tests/trace/samples"))) {
    const std::string name = file.path().filename();
    SCOPED_TRACE(name);
    const Figures result = replay(read_file(file));
    EXPECT_EQ(result.text("streams.s.trace.format"), quote(name.substr(0, name.find('.'))));
    EXPECT_EQ(result["writes"], 1);
    EXPECT_EQ(result["block_writes"], 2);
    EXPECT_EQ(result["block_reads"], 2);
    EXPECT_EQ(result["tiers.l1.read_hits"], 1);
    EXPECT_EQ(result["elapsed_s"], 2);
    ++samples;
  }
  EXPECT_GE(samples, 19U);
}

TEST_F(Formats, RecordsThatMoveNoDataAreCountedAndReported) {
  const Figures result =
      replay("8,0 0 1 0.0 7 Q N [db]\n8,0 0 2 0.1 7 Q R 0 + 0 [db]\n8,0 0 3 0.2 7 Q R 8 + 8 [db]\n");
  EXPECT_EQ(result["streams.s.trace.skipped_no_data"], 2);
  EXPECT_THAT(result.text("warnings"), HasSubstr("move no data: 2"));
}

TEST_F(Formats, FlushesAndDiscardsAreOperations) {
  const auto expect = [&](const std::string& text, int flushes, int discards) {
    const Figures result = replay(text);
    EXPECT_EQ(result["flushes"], flushes) << text;
    EXPECT_EQ(result["discards"], discards) << text;
    EXPECT_EQ(result["streams.s.trace.skipped_no_data"], 0) << text;
  };
  expect(read_file(source_path("tests/trace/samples/blkparse.txt")), 2, 1);
  expect(read_file(source_path("tests/trace/samples/fio.txt")), 1, 1);
  expect(
      "8,0 0 1 0.0 7 D FN [kworker]\n8,0 0 2 0.1 7 D WS 8 + 8 [db]\n8,0 0 3 0.2 7 D DS 0 + 4000000000 "
      "[mkfs]\n",
      1, 1);
  expect("op,block\nFLUSH,\nwrite,alpha\nTrim,alpha\nflush,0\n", 2, 1);
  const std::string scsi = "version,time,op,size,lbn\n1,5,2a,4096,8\n1,6,35,0,0\n";
  EXPECT_EQ(run(count_mode + chain({}) + stream(trace(scsi)))["flushes"], 1);
  const std::string own =
      "columns = { block = 'n', op = { column = 'k', write = '1', flush = 'S', discard = 'U' } }";
  const Figures mapped = run(count_mode + chain({}) + stream(trace("k,n\n1,4\nS,\nU,4\nU,5\n") + own));
  EXPECT_EQ(mapped["flushes"], 1);
  EXPECT_EQ(mapped["discards"], 2);
}

TEST_F(Formats, ConversionKeepsFlushesDiscardsAndForcedWrites) {
  const Exit exit = shell("tiersim trace convert '" +
                          source_path("tests/trace/samples/blkparse.txt").string() + "' - | cut -d, -f2-4");
  EXPECT_EQ(exit.out,
            "op,offset,size\nflush,,\nfua,8192,8192\ndiscard,12288,4096\nflush,,\nread,12288,4096\nread,"
            "12288,4096\n");
}

TEST_F(Formats, BlkparseTakesDispatchesOnlyIfTheirDeviceHasNoQ) {
  std::string text;
  for (int i = 0; i < 500; ++i) text += fmt::format("8,0 0 {0} 0.{0:09} 7 D R {0} + 8 [db]\n", i);
  EXPECT_EQ(replay(text)["reads"], 500);
  EXPECT_EQ(replay(text + "8,0 0 501 1.0 7 Q R 0 + 8 [db]\n")["reads"], 1);
  EXPECT_EQ(replay(text + "8,16 0 501 1.0 7 Q R 0 + 8 [db]\n8,32 0 502 1.0 7 C R 0 + 8 [0]\n")["reads"], 502);
  EXPECT_THAT(refusal_for(text + "8,0 0 501 1.0 7 D R 40"), HasSubstr("trace:501: sector"));
  EXPECT_EQ(replay(text + "8,0 0 501 1.0 7 D R 40", "limit = 500")["reads"], 500);
}

TEST_F(Formats, LirsAndArcCountBlocksWhateverTheirSize) {
  EXPECT_EQ(replay("1\r\n*\r\n\r\n2\r\n1\r\n")["tiers.l1.read_hits"], 1);
  const Figures arc =
      run("block_size = '1MiB'\n" + chain({"capacity = 99"}) + stream(trace("10 4 0 0\n12 4 0 1\n")));
  EXPECT_EQ(arc["requests"], 2);
  EXPECT_EQ(arc["tiers.l1.read_hits"], 2);
}

TEST_F(Formats, OptDoesNotTrustOracleGeneralsNextAccess) {
  std::string bytes;
  for (const std::uint64_t id : {1U, 2U, 3U, 1U})
    bytes += packed(std::uint32_t{5}, id, std::uint32_t{1'000'000}, std::int64_t{id == 1 ? -1 : 4});
  const Figures result = run(chain({"capacity = 2\npolicy = 'opt'"}) + stream(trace(bytes)));
  EXPECT_EQ(result["block_reads"], 4);
  EXPECT_EQ(result["tiers.l1.read_hits"], 1);
  EXPECT_THAT(refusal_for(bytes.substr(0, 80)), HasSubstr("byte 72: the file is cut off"));
}

TEST_F(Formats, BinaryRecordsThatAreTakenInBatchesCountAsTheirTextDoes) {
  std::string bytes;
  std::string rows = "time_s,block\n";
  for (std::uint64_t i = 0; i < 9000; ++i) {
    const auto time = static_cast<std::uint32_t>(5 + i / 700 - (i % 4000 > 3900 ? 2 : 0));
    bytes += packed(time, i * i % 257, std::uint32_t{1}, std::int64_t{-1});
    rows += fmt::format("{},{}\n", time, i * i % 257);
  }
  for (const char* keys : {"", "limit = 1001", "filter = { from = '3s', to = '7s' }", "passes = 2"}) {
    const Figures binary = replay(bytes, keys);
    const Figures text = replay(rows, keys);
    for (const char* key : {"requests", "elapsed_s", "tiers.l1.read_hits", "streams.s.trace.clamped_times"})
      EXPECT_EQ(binary[key], text[key]) << key << " with " << keys;
  }
}

TEST_F(Formats, VscsiInBothVersions) {
  std::string first;
  std::string second;
  using Command = std::tuple<std::uint16_t, std::uint32_t, std::uint64_t, std::uint64_t>;
  for (const auto& [code, size, lbn, time] :
       {Command(0x2A, 8192, 16, 7), {0x35, 0, 0, 8}, {0x88, 4096, 24, 2'000'007}}) {
    first += packed(std::uint32_t{1}, size, std::uint32_t{1}, code, std::uint16_t{0x100}, lbn, time);
    second += packed(code, std::uint16_t{0x200}, std::uint32_t{1}, size, std::uint32_t{1}, lbn, time,
                     std::uint64_t{90});
  }
  for (const std::string& bytes : {first, second}) {
    const Figures result = replay(bytes);
    EXPECT_EQ(result["block_writes"], 2);
    EXPECT_EQ(result["tiers.l1.read_hits"], 1);
    EXPECT_EQ(result["elapsed_s"], 2);
  }
}

TEST_F(Formats, CloudPhysicsNeedsItsTimeUnitOnlyWhereTimeMatters) {
  const std::string text = "version,time,op,size,lbn\n1,10,2a,8192,16\n1,11,35,0,0\n1,12,28,4096,24\n";
  EXPECT_THAT(refusal_for(text), HasSubstr("`time_unit`"));
  EXPECT_EQ(replay(text, "arrival = 'closed'")["tiers.l1.read_hits"], 1);
  EXPECT_EQ(replay(text, "time_unit = 'ms'")["elapsed_s"], 0.002);
}

TEST_F(Formats, TectonicRepeatsARow) {
  EXPECT_EQ(
      replay("op_time,block_id,io_size,io_offset,op_name,op_count,rs_shard_id\n1,x,1,0,getChunkData.A,3,0\n")
          ["reads"],
      3);
}

TEST_F(Formats, TectonicNeedsOnlyFourColumns) {
  EXPECT_EQ(replay("block_id,op_name,io_offset,io_size\nx,putChunk.A,0,8192\n")["block_writes"], 2);
}

TEST_F(Formats, KvcacheMakesABlockOfEachKey) {
  const Figures result = replay(
      "op_time,key,key_size,op,op_count,size\n5,a1,9,SET,1,99999\n6,a1,9,GET_LEASE,3,0\n7,a1,9,DELETE,1,0\n");
  EXPECT_EQ(result["block_writes"], 1);
  EXPECT_EQ(result["tiers.l1.read_hits"], 3);
  EXPECT_EQ(result["discards"], 1);
}

TEST_F(Formats, LcsInItsVersionsAndItsEarlierForm) {
  constexpr std::uint64_t mark = 0x123456789abcdef0;
  const auto header = [&](std::string start, std::size_t size) {
    start.insert(0, packed(mark)).resize(size - sizeof mark);
    return start + packed(mark);
  };
  std::string second = header(packed(std::uint64_t{2}), 8192);
  std::string fourth = header(packed(std::uint64_t{4}), 8192);
  std::string listed =
      header(std::string("<QHI").append(236, '\0') + packed(std::array<char, 6>{1, 0, 3, 0, 0, 2}), 1024);
  for (const auto& [time, op] : {std::pair(5U, 13U), {7U, 12U}}) {
    second += packed(time, std::uint64_t{99}, 512U, op | 7U << 8U, std::int64_t{-1});
    fourth += packed(time, std::uint64_t{99}, std::int64_t{512}, op, 60U, std::int64_t{-1}, 0U);
    listed += packed(std::uint64_t{99}, static_cast<std::uint16_t>(op), time);
  }
  for (const std::string& bytes : {second, fourth, listed}) {
    const Figures result = replay(bytes);
    EXPECT_EQ(result.text("streams.s.trace.format"), quote("lcs"));
    EXPECT_EQ(result["writes"], 1);
    EXPECT_EQ(result["tiers.l1.read_hits"], 1);
    EXPECT_EQ(result["elapsed_s"], 2);
  }
  EXPECT_THAT(refusal_for(second.substr(0, 5000)), HasSubstr("cut off"));
}

TEST_F(Formats, AnIologMayHaveSeveralRunsAndBlanksInItsNames) {
  const std::string one_run =
      "fio version 3 iolog\n0 my disk 2 open\n1000000 my disk 2 read 0 4096\n1000000 my disk 2 syncfs 0 0\n";
  const Figures result = replay(one_run + one_run);
  EXPECT_EQ(result["tiers.l1.read_hits"], 1);
  EXPECT_EQ(result["flushes"], 2);
  EXPECT_EQ(result["elapsed_s"], 1);
}

TEST_F(Formats, ATitleIsNoHeader) {
  EXPECT_THAT(refusal_for("A block trace\n10 4096 R\n20 4096 W\n"), HasSubstr("cannot tell"));
  EXPECT_THAT(refusal_for("Block\n10 4096 R\n20 4096 W\n"), HasSubstr("`columns`"));
  EXPECT_EQ(replay("Trace,block,level\nop,block\nW,1\n// a comment\nR,1\n")["tiers.l1.read_hits"], 1);
  EXPECT_EQ(replay("Block size 4KiB\nop,block\nW,1\nR,1\n")["writes"], 1);
  EXPECT_EQ(replay("Host A,block\n128166372000000000,web,0,Write,0,4096,100\n")["writes"], 1);
}

TEST_F(Formats, AUnitThatTheRowsBelieIsAskedFor) {
  std::string in_bytes;
  std::string in_sectors;
  for (int i = 0; i < 9; ++i) {
    in_bytes += fmt::format("{}.5 0 {} 8192 1\n", i, i * 40960);
    in_sectors += fmt::format("12816637200000000{},web,0,Read,{},16,100\n", i, i * 80);
  }
  EXPECT_THAT(refusal_for(in_bytes), HasSubstr("address_unit"));
  EXPECT_THAT(refusal_for(in_sectors), HasSubstr("address_unit"));
  EXPECT_EQ(replay(in_bytes, "address_unit = 'bytes'")["block_reads"], 18);
  EXPECT_EQ(replay(in_sectors, "address_unit = 'sectors'")["block_reads"], 18);
  EXPECT_EQ(replay(in_bytes, "format = 'disksim'")["block_reads"], 18 * 512);
}

TEST_F(Formats, ARateThatNoSystemHasIsAWarning) {
  std::string rows = "time_ns,block\n";
  for (int i = 0; i < 100; ++i) rows += fmt::format("{0},{0}\n", i);
  EXPECT_THAT(replay(rows).text("warnings"), HasSubstr("20 million a second"));
  const auto warnings_with = [&](const std::string& offset) {
    return replay("offset,size\n0,4096\n" + offset + ",4096\n", "on_error = 'skip'").text("warnings");
  };
  EXPECT_THAT(warnings_with("9000000000000000000"), HasSubstr("addresses beyond"));
  EXPECT_THAT(warnings_with("18446744073709551615"), ::testing::Not(HasSubstr("addresses beyond")));
}

TEST_F(Formats, ABinaryFileIsNotOracleGeneralForWantOfAnother) {
  std::string bytes;
  for (std::uint64_t i = 0; i < 99; ++i) bytes += packed(std::uint32_t{7}, i, std::uint32_t{9}, 0.25);
  EXPECT_THAT(refusal_for(bytes), HasSubstr("cannot tell"));
  EXPECT_THAT(refusal_for("PERFILE2" + bytes), HasSubstr("perf script"));
}

TEST_F(Formats, WhatLacksAddressesIsRefusedWithTheRemedy) {
  EXPECT_THAT(refusal_for("Attaching 4 probes...\nTIME(ms) DISK COMM PID LAT(ms)\n611 sda db 700 10\n"),
              HasSubstr("bcc's biosnoop"));
  EXPECT_THAT(refusal_for("1, 90000, 0, 4096, 0\n"), HasSubstr("--log_offset=1"));
}

TEST_F(Formats, WhatCannotBeToldIsRefusedWithTheKeyThatSettlesIt) {
  EXPECT_THAT(refusal_for("5,16,16,1,7\n"), HasSubstr("`format`"));
  EXPECT_EQ(replay("5,16,16,1,7\n", "format = 'tencent'")["block_writes"], 2);
  EXPECT_THAT(refusal_for("lba\n1\n2\n"), HasSubstr("`columns`"));
  EXPECT_THAT(refusal_for("when,lba,len,rw,dev\n1538323199,16,16,1,7\n"), HasSubstr("`columns`"));
  EXPECT_THAT(refusal_for("time,block\n1,1\n"), HasSubstr("`time_unit`"));
  EXPECT_THAT(refusal_for("block,offset,size\n1,1,1\n"), HasSubstr("`columns`"));
  EXPECT_THAT(refusal_for("PK\x03\x04"), HasSubstr("spreadsheet"));
}

TEST_F(Formats, ImplausibleTimesAndSizesDoNotPassForAFormat) {
  EXPECT_THAT(refusal_for("1700000000.5,hm,0,Write,0,4096,1\n"), HasSubstr("`format`"));
  EXPECT_THAT(refusal_for("0,R,8192,4096,0.5\n"), HasSubstr("`format`"));
  EXPECT_THAT(refusal_for(packed(std::uint64_t{7}, std::uint64_t{14}, std::uint64_t{21})),
              HasSubstr("`format`"));
}

TEST_F(Formats, AnIgnoredColumnThatLooksLikeTheOperationIsAWarning) {
  EXPECT_THAT(replay("type,block\nW,1\n").text("warnings"), HasSubstr("map it to `op`"));
  EXPECT_THAT(replay("op,lba\nW,1\n", "columns = { block = 'lba' }").text("warnings"),
              HasSubstr("map it to `op`"));
}

TEST_F(Formats, IdsAndNamesStayApart) {
  EXPECT_EQ(
      replay("block\n18446744073709551615\n9223372036854775807\n18446744073709551615\n")["tiers.disk.reads"],
      2);
  EXPECT_EQ(replay("block\nalpha\nbeta\n7\nalpha\n")["tiers.disk.reads"], 3);
  EXPECT_THAT(refusal_for("block\n1\nalpha\n"), HasSubstr("trace:3: block"));
  EXPECT_THAT(refusal_for("block\n-1\n2\n"), HasSubstr("trace:2: block"));
  EXPECT_THAT(refusal_for("block\n18446744073709551616\n"), HasSubstr("trace:2: block"));
}

TEST_F(Formats, ColumnsMapAnyDelimitedFile) {
  const std::string rows = "10|F|0|0\n10|1|16|2\n30|0|24|1\n";
  const std::string op = "op = { column = 2, read = 0, write = 1, skip = 'F' }";
  for (const auto& [header, columns] : std::vector<std::pair<std::string, std::string>>{
           {"When|Kind|Start LBA|Pages\n",
            "time = { column = 'when', unit = '100ms' }, offset = { column = 'Start LBA', unit = 'sectors' "
            "}, size = { column = 'Pages', unit = '4KiB' }"},
           {"",
            "time = { column = 1, unit = '100ms' }, offset = { column = 3, unit = 'sectors' }, size = { "
            "column = 4, unit = '4KiB' }"}}) {
    const Figures result = replay(header + rows, fmt::format("columns = {{ {}, {} }}", op, columns));
    EXPECT_EQ(result["block_writes"], 2);
    EXPECT_EQ(result["tiers.l1.read_hits"], 1);
    EXPECT_EQ(result["elapsed_s"], 2);
  }
  EXPECT_EQ(replay("lba,seq\n1,5\n1,6\n", "columns = { block = 1 }")["tiers.disk.reads"], 1);
  EXPECT_EQ(replay("lba\n1\n1\n", "columns = { block = 1 }")["reads"], 2);
  EXPECT_THAT(refusal_for("rw,lba\nR,1\n", "columns = { op = 'rw', block = 'lab' }"),
              HasSubstr("did you mean \"lba\""));
  EXPECT_THAT(refusal_for("lba\n1\n", "columns = { blok = 'lba' }"), HasSubstr("did you mean \"block\""));
}

// Each reads an object of 5,000 bytes, one of 100, and two seconds later the first again.
TEST_F(Formats, TracesOfObjectsHaveTheirSizes) {
  std::string binary;
  for (const auto& [time, id, size] : {std::tuple(5U, 1U, 5000U), {5U, 2U, 100U}, {7U, 1U, 5000U}})
    binary += packed(time, std::uint64_t{id}, size, std::int64_t{-1});
  for (const auto& [format, content] : std::vector<std::pair<std::string, std::string>>{
           {"oracle-general", binary},
           {"csv", "time_s,key,size\n5,a,5000\n5,b,100\n7,a,5000\n"},
           {"webcachesim", "5 1 5000\n5 2 100\n7 1 5000\n"},
           {"twitter", "5,n:a,10,4990,1,get,0\n5,n:b,c,10,90,1,gets,0\n7,n:a,10,4990,2,get,0\n"},
           {"kvcache",
            "op_time,key,key_size,op,op_count,size\n5,a,10,GET,1,4990\n5,b,10,GET,1,90\n7,a,10,GET,1,"
            "4990\n"}}) {
    SCOPED_TRACE(format);
    const Figures result = run("block_size = '1B'\n" + chain({"capacity = 9000"}) +
                               stream(trace(content, "trace") + "objects = true"));
    EXPECT_EQ(result.text("streams.s.trace.format"), quote(format));
    EXPECT_EQ(result["block_reads"], 10'100);
    EXPECT_EQ(result["tiers.l1.read_hits"], 5000);
    EXPECT_EQ(result["elapsed_s"], 2);
  }
}

TEST_F(Formats, RecordsOfOneSecondAreReadAsThoseOfSeveral) {
  const auto replayed = [&](std::uint32_t step, const std::string& keys) {
    std::string binary;
    for (std::uint32_t i = 0; i < 3000; ++i) {
      const std::uint32_t size = i < 2000 ? 4096 : (i % 100 == 0 ? 0 : 1 + i % 70 * 500);
      binary += packed(5 + i * step, std::uint64_t{i % 70 + i / 1000 * 70}, size, std::int64_t{-1});
    }
    return run(count_mode + chain({"capacity = 300"}) + stream(trace(binary, "trace") + keys));
  };
  const Figures together = replayed(0, "objects = true");
  const Figures apart = replayed(1, "objects = true");
  EXPECT_EQ(together["reads"], 2990);
  for (const char* key : {"block_reads", "tiers.l1.read_hits", "tiers.l1.object_hits"})
    EXPECT_EQ(together[key], apart[key]) << key;
  EXPECT_EQ(together.text("warnings"), apart.text("warnings"));
  EXPECT_THAT(replayed(0, "").text("warnings"), HasSubstr("different sizes"));
}

TEST_F(Formats, TwitterHasWritesAndDeletes) {
  const std::string rows =
      "0,a,1,9,1,set,60\n0,a,1,9,1,cas,60\n1,a,1,0,1,delete,0\n1,a,1,0,1,get,0\n1,a,1,9,1,get,0\n";
  const Figures result = replay(rows, "objects = true");
  EXPECT_EQ(result["writes"], 2);
  EXPECT_EQ(result["discards"], 1);
  EXPECT_EQ(result["tiers.l1.read_hits"], 0);
  EXPECT_THAT(refusal_for(rows + "2,a,1,9,1,touch,0\n", "format = 'twitter'"),
              AllOf(HasSubstr("trace:6"), HasSubstr("touch")));
}

}  // namespace
}  // namespace tiersim::test
