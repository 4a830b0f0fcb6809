// Reads protobuf's wire format directly. The generated classes would tie the program to the protobuf and
// Abseil builds inside TensorFlow, whereas field numbers never change.
#include "signature.h"

#include <cstdint>
#include <stdexcept>
#include <vector>

namespace {

constexpr int kSignatureDefs = 5;    // In MetaGraphDef.
constexpr int kName = 1;             // In TensorInfo.
constexpr int kKey = 1, kValue = 2;  // In an entry of any map.
constexpr int kVarint = 0, kFixed64 = 1, kLengthPrefixed = 2, kFixed32 = 5;

std::string_view Take(std::string_view& bytes, size_t count) {
  if (count > bytes.size()) throw std::runtime_error("the MetaGraphDef is cut short");
  const std::string_view taken = bytes.substr(0, count);
  bytes.remove_prefix(count);
  return taken;
}

uint64_t TakeVarint(std::string_view& bytes) {
  uint64_t value = 0;
  for (int shift = 0; shift < 64; shift += 7) {
    const auto byte = static_cast<uint8_t>(Take(bytes, 1)[0]);
    value |= uint64_t{byte & 0x7fu} << shift;
    if (byte < 0x80) break;
  }
  return value;
}

// Every string or message with this field number.
std::vector<std::string_view> Fields(std::string_view message, uint64_t number) {
  std::vector<std::string_view> found;
  while (!message.empty()) {
    const uint64_t tag = TakeVarint(message);
    switch (tag & 7) {
      case kVarint: TakeVarint(message); break;
      case kFixed64: Take(message, 8); break;
      case kFixed32: Take(message, 4); break;
      case kLengthPrefixed: {
        const std::string_view content = Take(message, TakeVarint(message));
        if (tag >> 3 == number) found.push_back(content);
        break;
      }
      default: throw std::runtime_error("the MetaGraphDef has a field of an unknown type");
    }
  }
  return found;
}

std::string_view Field(std::string_view message, int number) {
  const auto found = Fields(message, number);
  return found.empty() ? std::string_view() : found.back();
}

std::string_view MapValue(std::string_view message, int number, std::string_view key) {
  for (const std::string_view entry : Fields(message, number)) {
    if (Field(entry, kKey) == key) return Field(entry, kValue);
  }
  return {};
}

}  // namespace

std::string TensorName(std::string_view meta_graph, const std::string& signature, Side side,
                       const std::string& key) {
  const std::string_view definition = MapValue(meta_graph, kSignatureDefs, signature);
  const std::string_view name = Field(MapValue(definition, static_cast<int>(side), key), kName);
  if (name.empty()) throw std::runtime_error("not made by ocr-tf export: " + signature + " has no " + key);
  return std::string(name);
}
