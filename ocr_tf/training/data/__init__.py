"""What a network is fed: batches of synthetic and real samples."""
