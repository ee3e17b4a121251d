"""Instance files, their readers and the generator."""
