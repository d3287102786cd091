# How the folders become libraries.

# One library for one folder. It sees its own headers as "tiersim/NAME/..." and those of the libraries
# that it names, and no others, so an include that runs the wrong way does not compile.
#
# Its files are compiled as one, or BATCH at a time, so the names in their unnamed namespaces must differ. A COLD
# folder does no work for each request, and is optimised only lightly.
function(tiersim_module folder)
  cmake_parse_arguments(ARG COLD BATCH "PUBLIC;PRIVATE" ${ARGN})
  cmake_path(GET folder FILENAME name)
  set(root ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${root}/tiersim)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${root}/tiersim/${name} SYMBOLIC)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(tiersim_${name} STATIC ${sources})
  if(NOT ARG_BATCH)
    set(ARG_BATCH 0)
  endif()
  set_target_properties(tiersim_${name} PROPERTIES EXPORT_NAME ${name} UNITY_BUILD ${TIERSIM_UNITY}
                        UNITY_BUILD_BATCH_SIZE ${ARG_BATCH})
  if(ARG_COLD)
    target_compile_options(tiersim_${name} PRIVATE $<$<CONFIG:Release>:-Og>
                           $<$<AND:$<BOOL:${TIERSIM_SANITIZE}>,$<NOT:$<BOOL:${TIERSIM_FUZZ}>>>:-O0>)
  else()
    # GCC stops inlining once a unit has grown by a share that a whole folder's cold code would use up. And it
    # takes code behind ten branches for rare and makes it small and slow, though every miss runs such code.
    target_compile_options(tiersim_${name} PRIVATE
      $<$<CXX_COMPILER_ID:GNU>:--param=inline-unit-growth=150 --param=hot-bb-frequency-fraction=1000000>)
  endif()
  set_property(GLOBAL APPEND PROPERTY tiersim_modules tiersim_${name})
  target_include_directories(tiersim_${name} PUBLIC $<BUILD_INTERFACE:${root}>)
  target_compile_features(tiersim_${name} PUBLIC cxx_std_20)
  target_link_libraries(tiersim_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE} fmt::fmt)
endfunction()

# Writes `Registry<TYPE> FUNCTION()`, which holds what the sources of a folder define as
# `TYPE NAME_SUFFIX()`, in `tiersim` or a namespace of the file's own. Adding a policy, a device or a trace format thus edits no list.
function(tiersim_collect module folder header type suffix function)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  foreach(source IN LISTS sources)
    file(STRINGS ${source} definitions REGEX "^${type} [a-z0-9_]+_${suffix}\\(\\) {")
    file(STRINGS ${source} space REGEX "^namespace tiersim[a-z0-9_:]* {" LIMIT_COUNT 1)
    string(REGEX MATCH "tiersim[a-z0-9_:]*" space "${space}")
    foreach(definition IN LISTS definitions)
      string(REGEX MATCH "[a-z0-9_]+_${suffix}\\(\\)" call "${definition}")
      string(APPEND declarations "namespace ${space} { ${type} ${call}; }\n")
      string(APPEND additions "  registry.add(${space}::${call});\n")
    endforeach()
  endforeach()
  set(output ${PROJECT_BINARY_DIR}/generated/${function}.cpp)
  file(CONFIGURE OUTPUT ${output} @ONLY CONTENT [[
#include "tiersim/@module@/@header@"
@declarations@
namespace tiersim {
Registry<@type@> @function@() {
  Registry<@type@> registry;
@additions@  return registry;
}
}
]])
  target_sources(tiersim_${module} PRIVATE ${output})
endfunction()

# Writes `std::vector<EmbeddedFile> FUNCTION()`, which holds the text of the files that match any
# of the patterns that follow.
function(tiersim_embed module function)
  file(GLOB files CONFIGURE_DEPENDS ${ARGN})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  foreach(file IN LISTS files)
    cmake_path(GET file STEM LAST_ONLY stem)
    file(READ ${file} text)
    string(APPEND entries "{\"${stem}\", R\"embedded(${text})embedded\"},\n")
  endforeach()
  set(output ${PROJECT_BINARY_DIR}/generated/${function}.cpp)
  file(CONFIGURE OUTPUT ${output} @ONLY CONTENT [[
#include "tiersim/scenario/embedded.hpp"
namespace tiersim {
std::vector<EmbeddedFile> @function@() { return {
@entries@}; }
}
]])
  set_source_files_properties(${output} PROPERTIES COMPILE_OPTIONS "-Wno-overlength-strings;-O0")
  target_sources(tiersim_${module} PRIVATE ${output})
endfunction()
