cmake_minimum_required(VERSION 3.25)
project(own_policy LANGUAGES CXX)

set(TIERSIM_GIT "" CACHE STRING "The URL of tiersim's repository; if empty, an installed tiersim is used")
if(TIERSIM_GIT)
  include(FetchContent)
  FetchContent_Declare(tiersim GIT_REPOSITORY ${TIERSIM_GIT} GIT_TAG main)
  FetchContent_MakeAvailable(tiersim)
else()
  find_package(tiersim 0.1 REQUIRED)
endif()

add_executable(own_policy main.cpp)
target_link_libraries(own_policy PRIVATE tiersim::tiersim)
