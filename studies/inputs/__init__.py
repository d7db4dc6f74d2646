"""From study files, problem files and tables to objects, refusing bad input before any work."""
