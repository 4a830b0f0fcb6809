import pytest

TINY = {
    "recognizer": 'alphabet = "digits.txt"\n'
    "[network]\nchannels = [8, 16, 16]\nblocks = [0, 0]\nfeatures = 32\nunits = 16",
    "detector": "[network]\nchannels = [4, 8, 8, 8, 8]\nblocks = [0, 0, 0, 0]\npyramid = [8, 8, 8]",
}


@pytest.fixture
def tiny_recipe(tmp_path):
    """Writes the recipe of a network small enough to learn something in seconds."""

    def write(part, steps):
        (tmp_path / "digits.txt").write_text("0123456789")
        (tmp_path / "numbers.txt").write_text(" ".join(str(n * 7919 % 1000) for n in range(500)))
        path = tmp_path / f"{part}.toml"
        path.write_text(
            f'format_version = 1\npart = "{part}"\nwithout = ["all"]\n{TINY[part]}\n'
            f"[schedule]\nsteps = {steps}\nbatch = {8 if part == 'recognizer' else 2}\n"
            'learning_rate = 0.02\nwarmup_steps = 5\n[synthetic.texts]\n"numbers.txt" = 1\n'
        )
        return path

    return write
