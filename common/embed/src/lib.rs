//! Annealer topologies and minor embedding.
