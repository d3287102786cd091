#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tiersim/metrics/json.hpp"
#include "tiersim/scenario/embedded.hpp"

namespace tiersim {

/// One page that draws a results document with no network. The scripts in page/ do the drawing.
std::string report_html(const Json& results);

/// Whether a file that starts like this is such a page.
bool is_report(std::string_view start);

std::vector<EmbeddedFile> page_frame();
std::vector<EmbeddedFile> page_styles();
std::vector<EmbeddedFile> page_scripts();
std::vector<EmbeddedFile> vega_modules();
std::vector<EmbeddedFile> vega_notices();

}  // namespace tiersim
