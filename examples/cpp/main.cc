// Prints a line for each word to stdout: file, text, confidence and quad. Timings and errors go to stderr.
#include <cerrno>
#include <chrono>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <iterator>
#include <stdexcept>

#include "model.h"

namespace {

using Clock = std::chrono::steady_clock;

double MillisecondsSince(Clock::time_point start) {
  return std::chrono::duration<double, std::milli>(Clock::now() - start).count();
}

std::string ReadFile(const char* path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error(std::strerror(errno));
  return {std::istreambuf_iterator<char>(file), {}};
}

void PrintWords(const Model& model, const char* path) {
  const std::string image = ReadFile(path);
  const auto start = Clock::now();
  const std::vector<Word> words = model.Read(image);
  std::fprintf(stderr, "%s: %zu words in %.0f ms\n", path, words.size(), MillisecondsSince(start));
  for (const Word& word : words) {
    std::printf("%s\t%s\t%.4f", path, word.text.c_str(), word.confidence);
    for (const float coordinate : word.quad) std::printf("\t%.1f", coordinate);
    std::printf("\n");
  }
}

int Fail(const char* path, const std::exception& error) {
  std::fprintf(stderr, "read_words: %s: %s\n", path, error.what());
  return 1;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 3) {
    std::fprintf(stderr, "usage: read_words EXPORT/VERSION IMAGE...\n");
    return 2;
  }
  try {
    const auto start = Clock::now();
    const Model model(argv[1]);
    std::fprintf(stderr, "%s: loaded in %.0f ms\n", argv[1], MillisecondsSince(start));

    int exit_status = 0;
    for (int i = 2; i < argc; ++i) {
      try {
        PrintWords(model, argv[i]);
      } catch (const std::exception& error) {
        exit_status = Fail(argv[i], error);
      }
    }
    return exit_status;
  } catch (const std::exception& error) {
    return Fail(argv[1], error);
  }
}
