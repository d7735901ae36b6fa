"""The `sigstab` command."""
