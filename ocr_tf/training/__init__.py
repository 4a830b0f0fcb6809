"""One trainer for every model, driven by recipes."""
