"""What kernel source may say, and its meaning as scalars and as SIMD lanes."""
