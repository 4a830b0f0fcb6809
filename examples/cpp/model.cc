#include "model.h"

#include <algorithm>
#include <stdexcept>

#include "signature.h"

namespace {

template <typename T>
std::unique_ptr<T, void (*)(T*)> Own(T* object, void (*destroy)(T*)) {
  return {object, destroy};
}

void Check(const TF_Status* status) {
  if (TF_GetCode(status) != TF_OK) throw std::runtime_error(TF_Message(status));
}

void DeleteSession(TF_Session* session) {
  if (!session) return;
  const auto status = Own(TF_NewStatus(), TF_DeleteStatus);
  TF_CloseSession(session, status.get());
  TF_DeleteSession(session, status.get());
}

// `name` is "operation:index".
TF_Output FindTensor(TF_Graph* graph, const std::string& name) {
  const size_t colon = name.rfind(':');
  TF_Operation* operation = TF_GraphOperationByName(graph, name.substr(0, colon).c_str());
  if (!operation || colon == std::string::npos) throw std::runtime_error("the graph has no tensor " + name);
  return {operation, std::stoi(name.substr(colon + 1))};
}

template <typename T>
T* Data(const TF_Tensor* tensor) {
  return static_cast<T*>(TF_TensorData(tensor));
}

std::string StringAt(const TF_Tensor* tensor, size_t index) {
  const TF_TString* text = Data<TF_TString>(tensor) + index;
  return {TF_StringGetDataPointer(text), TF_StringGetSize(text)};
}

}  // namespace

Model::Model(const std::string& folder) : graph_(TF_NewGraph(), TF_DeleteGraph) {
  const auto status = Own(TF_NewStatus(), TF_DeleteStatus);
  const auto options = Own(TF_NewSessionOptions(), TF_DeleteSessionOptions);
  const auto meta_graph = Own(TF_NewBuffer(), TF_DeleteBuffer);
  const char* tag = "serve";
  session_.reset(TF_LoadSessionFromSavedModel(options.get(), nullptr, folder.c_str(), &tag, 1, graph_.get(),
                                              meta_graph.get(), status.get()),
                 DeleteSession);
  Check(status.get());

  const std::string_view serialized(static_cast<const char*>(meta_graph->data), meta_graph->length);
  const auto find = [&](Side side, const std::string& key) {
    return FindTensor(graph_.get(), TensorName(serialized, "serving_default", side, key));
  };
  input_ = find(Side::kInput, "images");
  outputs_[kError] = find(Side::kOutput, "error");
  outputs_[kCount] = find(Side::kOutput, "count");
  outputs_[kTexts] = find(Side::kOutput, "texts");
  outputs_[kConfidences] = find(Side::kOutput, "confidences");
  outputs_[kQuads] = find(Side::kOutput, "quads");
}

std::vector<Word> Model::Read(std::string_view image) const {
  const int64_t batch_size = 1;
  const auto batch = Own(TF_AllocateTensor(TF_STRING, &batch_size, 1, sizeof(TF_TString)), TF_DeleteTensor);
  // A view, as deleting this tensor would not free a copy.
  TF_StringInit(Data<TF_TString>(batch.get()));
  TF_StringAssignView(Data<TF_TString>(batch.get()), image.data(), image.size());

  const auto status = Own(TF_NewStatus(), TF_DeleteStatus);
  TF_Tensor* const input = batch.get();
  std::array<TF_Tensor*, kOutputCount> results{};
  TF_SessionRun(session_.get(), nullptr, &input_, &input, 1, outputs_.data(), results.data(), kOutputCount,
                nullptr, 0, nullptr, status.get());
  std::vector<std::shared_ptr<TF_Tensor>> owners;
  for (TF_Tensor* result : results) owners.emplace_back(result, TF_DeleteTensor);
  Check(status.get());
  if (const auto error = StringAt(results[kError], 0); !error.empty()) throw std::runtime_error(error);

  std::vector<Word> words(*Data<int32_t>(results[kCount]));
  for (size_t i = 0; i < words.size(); ++i) {
    Word& word = words[i];
    word.text = StringAt(results[kTexts], i);
    word.confidence = Data<float>(results[kConfidences])[i];
    std::copy_n(Data<float>(results[kQuads]) + i * word.quad.size(), word.quad.size(), word.quad.begin());
  }
  return words;
}
