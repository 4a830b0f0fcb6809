// A SavedModel from `ocr-tf export`, run through TensorFlow's C API.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "tensorflow/c/c_api.h"

struct Word {
  std::string text;  // UTF-8.
  float confidence;
  std::array<float, 8> quad;  // Four x, y pairs, clockwise from the text's top left.
};

// Failures throw std::runtime_error.
class Model {
 public:
  // `folder` is one version of an export, such as "exported/1".
  explicit Model(const std::string& folder);

  // `image` is the content of an image file.
  std::vector<Word> Read(std::string_view image) const;

 private:
  enum Output { kError, kCount, kTexts, kConfidences, kQuads, kOutputCount };

  std::shared_ptr<TF_Graph> graph_;
  std::shared_ptr<TF_Session> session_;
  TF_Output input_;
  std::array<TF_Output, kOutputCount> outputs_;
};
