//! Decides deadlock and liveness of pushdown dynamic lock-sharing systems.
