"""Plain NumPy and exact twins of the kernels. Nothing here imports sigstab."""
