"""The figures that `monc_gpu.plots` offers."""
