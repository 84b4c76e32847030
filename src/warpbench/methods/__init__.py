"""The registration methods. Each has one entry point, `fit(task, **parameters)`."""
