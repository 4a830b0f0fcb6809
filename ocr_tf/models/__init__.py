"""Model folders: describing, loading and writing them."""
