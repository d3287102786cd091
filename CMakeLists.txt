cmake_minimum_required(VERSION 3.25)
project(tiersim VERSION 0.1.0 DESCRIPTION "Storage-hierarchy simulator" LANGUAGES CXX)

option(TIERSIM_TESTS "Build the tests" OFF)
option(TIERSIM_WERROR "Treat compiler warnings as errors" OFF)
option(TIERSIM_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(TIERSIM_FUZZ "Build the libFuzzer target (needs Clang)" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Contracting a * b + c into one instruction would make results depend on the processor.
add_compile_options(-ffp-contract=off -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wsign-conversion
                    -Wold-style-cast -Wnon-virtual-dtor -Woverloaded-virtual -Wno-missing-field-initializers)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  add_compile_options(-Wno-restrict) # GCC 12 raises it inside std::string on correct code.
endif()
if(TIERSIM_WERROR)
  add_compile_options(-Werror)
endif()
if(TIERSIM_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()
if(TIERSIM_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

find_package(PkgConfig REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(BZip2 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(tomlplusplus REQUIRED)
pkg_check_modules(SimGrid REQUIRED IMPORTED_TARGET simgrid>=3.32)
pkg_check_modules(Codecs REQUIRED IMPORTED_TARGET zlib libzstd liblzma libxxhash)

# One library for one folder. It sees its own headers as "tiersim/NAME/..." and those of the libraries
# that it names, and no others, so an include that runs the wrong way does not compile.
function(tiersim_module folder)
  cmake_parse_arguments(ARG "" "" "PUBLIC;PRIVATE" ${ARGN})
  cmake_path(GET folder FILENAME name)
  set(root ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${root}/tiersim)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${root}/tiersim/${name} SYMBOLIC)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(tiersim_${name} STATIC ${sources})
  target_include_directories(tiersim_${name} PUBLIC $<BUILD_INTERFACE:${root}>)
  target_compile_features(tiersim_${name} PUBLIC cxx_std_20)
  target_link_libraries(tiersim_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE} fmt::fmt)
endfunction()

# Writes `Registry<TYPE> FUNCTION()`, which holds what the sources of a folder define as
# `TYPE NAME_SUFFIX()`. Adding a policy, a device or a trace format thus edits no list.
function(tiersim_collect module folder header type suffix function)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  foreach(source IN LISTS sources)
    file(STRINGS ${source} definitions REGEX "^${type} [a-z0-9_]+_${suffix}\\(\\) {")
    foreach(definition IN LISTS definitions)
      string(REGEX MATCH "[a-z0-9_]+_${suffix}\\(\\)" call "${definition}")
      string(APPEND declarations "${type} ${call};\n")
      string(APPEND additions "  registry.add(${call});\n")
    endforeach()
  endforeach()
  set(output ${PROJECT_BINARY_DIR}/generated/${function}.cpp)
  file(CONFIGURE OUTPUT ${output} @ONLY CONTENT [[
#include "tiersim/@module@/@header@"
namespace tiersim {
@declarations@
Registry<@type@> @function@() {
  Registry<@type@> registry;
@additions@  return registry;
}
}
]])
  target_sources(tiersim_${module} PRIVATE ${output})
endfunction()

# Writes `std::vector<EmbeddedFile> FUNCTION()`, which holds the text of the files that match a pattern.
function(tiersim_embed module function pattern)
  file(GLOB files CONFIGURE_DEPENDS ${pattern})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  foreach(file IN LISTS files)
    cmake_path(GET file STEM LAST_ONLY stem)
    file(READ ${file} text)
    string(APPEND entries "{\"${stem}\", R\"embedded(${text})embedded\"},\n")
  endforeach()
  set(output ${PROJECT_BINARY_DIR}/generated/${function}.cpp)
  file(CONFIGURE OUTPUT ${output} @ONLY CONTENT [[
#include "tiersim/scenario/embedded.hpp"
std::vector<tiersim::EmbeddedFile> tiersim::@function@() { return {
@entries@}; }
]])
  target_sources(tiersim_${module} PRIVATE ${output})
endfunction()

tiersim_module(models/core)
tiersim_module(models/policy PUBLIC tiersim_core)
tiersim_module(models/protocol PUBLIC tiersim_policy)
tiersim_module(models/prefetch PUBLIC tiersim_core)
tiersim_module(models/device PUBLIC tiersim_core)
tiersim_module(sim/scenario PUBLIC tiersim_protocol tiersim_prefetch tiersim_device
               PRIVATE tomlplusplus::tomlplusplus)
tiersim_module(sim/workload PUBLIC tiersim_scenario PRIVATE PkgConfig::Codecs BZip2::BZip2 OpenSSL::Crypto)
tiersim_module(sim/hierarchy PUBLIC tiersim_workload PRIVATE Boost::headers)
tiersim_module(sim/metrics PUBLIC tiersim_hierarchy nlohmann_json::nlohmann_json)
tiersim_module(sim/engine PUBLIC tiersim_metrics PRIVATE PkgConfig::SimGrid)
tiersim_module(sim/sweep PUBLIC tiersim_engine)
tiersim_module(sim/report PUBLIC tiersim_metrics)
tiersim_module(sim/calibrate PUBLIC tiersim_metrics)
tiersim_module(sim/commands PUBLIC tiersim_sweep tiersim_report tiersim_calibrate)
tiersim_module(sim/cli PUBLIC tiersim_commands PRIVATE CLI11::CLI11)

tiersim_collect(policy models/policy policy.hpp PolicyType policy builtin_policies)
tiersim_collect(protocol models/protocol protocol.hpp ProtocolType protocol builtin_protocols)
tiersim_collect(prefetch models/prefetch prefetcher.hpp PrefetcherType prefetcher builtin_prefetchers)
tiersim_collect(device models/device device.hpp DeviceType device builtin_devices)
tiersim_collect(workload sim/workload/patterns pattern.hpp PatternType pattern builtin_patterns)
tiersim_collect(workload sim/workload/formats format.hpp FormatType format builtin_formats)
tiersim_collect(cli sim/cli/options command.hpp CommandType command builtin_commands)
tiersim_embed(scenario builtin_hierarchies hierarchies/*.toml)
tiersim_embed(scenario builtin_presets hierarchies/devices/*.toml)
set_source_files_properties(models/core/version.cpp PROPERTIES COMPILE_DEFINITIONS
                            TIERSIM_VERSION="${PROJECT_VERSION}")

add_executable(tiersim sim/cli/main.cpp)
target_link_libraries(tiersim PRIVATE tiersim_cli)

if(TIERSIM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(TIERSIM_FUZZ)
  add_executable(tiersim_fuzz tests/fuzz/fuzz.cpp)
  target_link_libraries(tiersim_fuzz PRIVATE tiersim_engine -fsanitize=fuzzer)
endif()
