"""What touches the operating system: files, memory, standard error and the build."""
