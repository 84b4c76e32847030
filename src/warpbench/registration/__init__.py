"""`register`, `load_fit` and their result, which joins a fit to the inference on it and its pictures."""
