//! Vectorised annealing kernels and the emulated device.
