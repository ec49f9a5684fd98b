"""The engines that grow communities. All take a `Job` and give the same paths."""
