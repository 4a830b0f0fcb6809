// Finds a signature's tensors in a serialized MetaGraphDef, for which the C API has no call.
#pragma once

#include <string>
#include <string_view>

// The numbers of these fields in SignatureDef.
enum class Side { kInput = 1, kOutput = 2 };

// The graph's name for an input or output, such as "StatefulPartitionedCall:3". It can change between
// exports. Throws std::runtime_error if there is none.
std::string TensorName(std::string_view meta_graph, const std::string& signature, Side side,
                       const std::string& key);
