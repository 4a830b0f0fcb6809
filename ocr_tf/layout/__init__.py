"""From words to lines, blocks, roles and tables in reading order, by the network of `word_graph`."""
