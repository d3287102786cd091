#include "tiersim/commands/calibrate.hpp"

#include "tiersim/cli/command.hpp"

namespace tiersim {

CommandType calibrate_command() {
  return cli::command(
      "calibrate", "Fit a device to fio's measurements of a drive, and show the error", commands::calibrate,
      [](commands::CalibrateArguments& arguments) {
        return cli::Options{
            {"files", &arguments.files, "FILE", "fio's JSON output, or a CSV of depths and their figures",
             true},
            {"-o,--out", &arguments.out, "FILE", "Write the device file here; it is printed otherwise"},
            {"--force", &arguments.force, "", "Replace that file if it exists"},
            {.names = "--model",
             .target = &arguments.model,
             .value_name = "NAME",
             .summary = "The kind of drive (told from its speed)",
             .choices = {"hdd", "ssd"}},
            {"--size", &arguments.size, "SIZE", "The size of the drive (1TB)"},
            {"--rpm", &arguments.rpm, "N", "The speed of a disk (7200)"},
            {"--fit", &arguments.fit, "DEPTHS",
             "Fit on these and predict the rest: all (default), ends, or a list such as 1,32"},
            {"--device", &arguments.device, "NAME",
             "Part of the name of one drive in a CSV that has several"},
            {"--json", &arguments.json, "", "Print the device and the comparison as JSON"}};
      });
}

}  // namespace tiersim
