"""Files that have been read, and how a field of a job takes its values from one."""
