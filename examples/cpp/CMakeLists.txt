cmake_minimum_required(VERSION 3.18)
project(read_words LANGUAGES CXX)

# The TensorFlow wheel holds the C API's headers and the libraries behind them.
if(NOT TENSORFLOW_DIR)
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  execute_process(
    COMMAND "${Python3_EXECUTABLE}" -c
            "import importlib.util as u; print(u.find_spec('tensorflow').submodule_search_locations[0])"
    OUTPUT_VARIABLE TENSORFLOW_DIR OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
if(NOT EXISTS "${TENSORFLOW_DIR}/include/tensorflow/c/c_api.h")
  message(FATAL_ERROR "TensorFlow was not found. Activate the Python environment that has it, "
                      "or give the wheel's tensorflow folder as -DTENSORFLOW_DIR=...")
endif()
foreach(part cc framework)
  find_library(TENSORFLOW_${part} NAMES libtensorflow_${part}.so.2 libtensorflow_${part}.2.dylib
               PATHS "${TENSORFLOW_DIR}" NO_DEFAULT_PATH REQUIRED)
endforeach()

add_executable(read_words main.cc model.cc signature.cc)
target_compile_features(read_words PRIVATE cxx_std_17)
target_include_directories(read_words SYSTEM PRIVATE "${TENSORFLOW_DIR}/include")
target_link_libraries(read_words PRIVATE "${TENSORFLOW_cc}" "${TENSORFLOW_framework}")

# GNU's default linker takes several times as long over libraries of this size.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=gold HAS_GOLD)
if(HAS_GOLD)
  target_link_options(read_words PRIVATE -fuse-ld=gold)
endif()
