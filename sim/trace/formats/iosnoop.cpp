// The iosnoop of perf-tools. It prints times only with -s or -t.

#include "tiersim/trace/formats/snoop.hpp"

namespace tiersim::iosnoop {

FormatType iosnoop_format() {
  return {{"iosnoop", "perf-tools' [STARTs] [ENDs] COMM PID TYPE DEV BLOCK BYTES LATms"},
          TextFormat{.columns = {"ends?", "comm", "pid", "dev", "type", "block", "bytes", "latms", "starts?"},
                     .header = Header::required,
                     .split_at_blanks = true,
                     .most_fields = SIZE_MAX,
                     .make = [](const ParserSetup& setup) { return SnoopParser(setup); }}};
}

}  // namespace tiersim::iosnoop
